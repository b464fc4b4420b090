// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/channel_estimator.h"

#include <limits>

namespace gr::dmsvc::burst
{
namespace
{

constexpr int steps_per_sample = 4;

} // namespace

channel_estimator::channel_estimator(const waveform& shape)
    : d_shape(shape),
      d_reach(int(steps_per_sample * std::max(0.875 * shape.cp_len, 3 * shape.sweep))),
      d_ifft(steps_per_sample * shape.fft_len), d_cumulative(2 * d_reach + 2), d_centred(shape.m),
      d_filled(shape.m)
{
    for (const double prefixes : {0.0, 0.125, 0.25, 0.5, 0.75, 1.125}) {
        const double width = prefixes * shape.cp_len;
        std::vector<channel_mode> modes = delay_basis(shape, width);
        cvec weights(modes.size());
        d_windows.push_back(
            {int(width * steps_per_sample / 2), std::move(modes), std::move(weights)});
    }
}

channel_fit channel_estimator::estimate(const cvec& raw, float noise, const std::vector<int>& lost,
                                        cvec& channel)
{
    const channel_fit fit = smooth(raw, noise, channel);
    if (lost.empty())
        return fit;
    // Zeros pull their neighbours down, so fill them from the first estimate and smooth again.
    d_filled = raw;
    for (const int i : lost)
        d_filled[i] = channel[i];
    smooth(d_filled, noise, channel);
    return fit;
}

channel_fit channel_estimator::smooth(const cvec& raw, float noise, cvec& channel)
{
    measure_profile(raw);
    const window* best = &d_windows.front();
    channel_fit best_fit;
    double best_evidence = std::numeric_limits<double>::lowest();
    for (window& tried : d_windows) {
        const channel_fit fit = weigh(tried, raw, noise);
        const double evidence = double(fit.explained) / noise - fit.complexity;
        if (evidence > best_evidence) {
            best = &tried;
            best_fit = fit;
            best_evidence = evidence;
        }
    }

    std::fill(d_centred.begin(), d_centred.end(), gr_complex());
    for (size_t j = 0; j < best->modes.size(); ++j) {
        const gr_complex weight = best->weights[j];
        const float* shape = best->modes[j].shape.data();
        for (int i = 0; i < d_shape.m; ++i)
            d_centred[i] += weight * shape[i];
    }
    d_shape.advance(d_centred, -best->centre, channel);
    best_fit.delay = float(d_windows.front().centre);
    return best_fit;
}

void channel_estimator::measure_profile(const cvec& raw)
{
    const int size = steps_per_sample * d_shape.fft_len;
    d_shape.to_bins(raw, d_ifft.get_inbuf(), size);
    d_ifft.execute();
    double sum = 0;
    for (int step = -d_reach; step <= d_reach; ++step) {
        sum += power(d_ifft.get_outbuf()[step < 0 ? step + size : step]);
        d_cumulative[step + d_reach + 1] = sum;
    }
}

// The delay, in samples, around which a window holds the most energy.
double channel_estimator::best_centre(int half_steps) const
{
    const double* sums = &d_cumulative[d_reach];
    const auto held = [=](int step) {
        return sums[step + half_steps + 1] - sums[step - half_steps];
    };
    const int limit = d_reach - half_steps - 1;
    int best = 0;
    double most = held(0);
    for (int step = -limit; step <= limit; ++step) {
        if (held(step) > most) {
            most = held(step);
            best = step;
        }
    }
    const double before = most - held(best - 1);
    const double after = most - held(best + 1);
    const double vertex = before > 0 && after > 0 ? (before - after) / (before + after) / 2 : 0;
    return (best + vertex) / steps_per_sample;
}

// Leaves the MMSE weight of each mode in the window.
channel_fit channel_estimator::weigh(window& tried, const cvec& raw, float noise)
{
    tried.centre = best_centre(tried.half_steps);
    d_shape.advance(raw, tried.centre, d_centred);
    const size_t count = tried.modes.size();
    for (size_t j = 0; j < count; ++j)
        volk_32fc_32f_dot_prod_32fc(&tried.weights[j], d_centred.data(),
                                    tried.modes[j].shape.data(), d_shape.m);

    const float snr = std::max(energy(tried.weights) / noise - float(count), 1.0F);
    channel_fit fit;
    for (size_t j = 0; j < count; ++j) {
        const float mode_snr = snr * tried.modes[j].share;
        const float trust = mode_snr / (1 + mode_snr);
        fit.explained += trust * power(tried.weights[j]);
        fit.complexity += std::log(1 + mode_snr);
        tried.weights[j] *= trust;
    }
    return fit;
}

} // namespace gr::dmsvc::burst
