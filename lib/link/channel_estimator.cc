// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/channel_estimator.h"

#include "link/delay_basis.h"
#include "link/ofdm_demodulator.h"
#include "link/symbol_kernels.h"
#include "link/tuning.h"

#include <utility>

namespace gr::dmsvc::burst
{
namespace
{

constexpr int steps_per_sample = 2;
//! Of the delay windows, in prefixes.
constexpr double widths[channel_estimator::any_width + 1] = {0, 0.125, 0.25, 0.5, 0.75, 1.125};

} // namespace

channel_estimator::channel_estimator(const waveform& shape)
    : d_shape(shape),
      d_reach(int(steps_per_sample * std::max(0.875 * shape.cp_len, 3 * shape.sweep))),
      d_ifft(steps_per_sample * shape.fft_len), d_cumulative(2 * d_reach + 2),
      d_centred(shape.spectrum()), d_filled(shape.spectrum()), d_smoothed(shape.spectrum()),
      d_fine_frequencies(shape.fine_len()), d_fine_delay(shape.fine_len())
{
    const int bins = shape.fine_len();
    for (int bin = 0; bin < bins; ++bin)
        d_fine_frequencies[bin] =
            float((bin < bins / 2 ? bin : bin - bins) * shape.fft_len) / float(bins);
    for (const double prefixes : widths)
        d_bases.push_back(make_basis(prefixes * shape.cp_len));
}

float channel_estimator::choice_cost(int width)
{
    return tuning::delay_choice_cost + (width > 0 ? tuning::multipath_cost : 0);
}

channel_estimator::basis channel_estimator::make_basis(double width) const
{
    const std::vector<channel_mode> modes = delay_basis(d_shape, width, d_fine_frequencies);
    const size_t count = modes.size();
    const size_t subcarriers = d_centred.size();
    const size_t bins = d_fine_frequencies.size();
    const size_t rows = in_lanes(int(count));
    basis made{int(width * steps_per_sample / 2),
               fvec(count),
               fvec(subcarriers * rows),
               fvec((count + count % 2) * subcarriers),
               fvec((count + count % 2) * bins),
               cvec(rows),
               cvec(subcarriers, 1)};
    for (size_t j = 0; j < count; ++j) {
        made.shares[j] = modes[j].share;
        for (int i = 0; i < d_shape.m; ++i)
            made.analysis[i * rows + j] = made.synthesis[j * subcarriers + i] = modes[j].shape[i];
        std::copy(modes[j].fine_shape.begin(), modes[j].fine_shape.end(),
                  &made.extension[j * bins]);
    }
    return made;
}

channel_fit channel_estimator::estimate(const cvec& raw, float noise, const std::vector<int>& lost,
                                        cvec& channel, int least_width)
{
    std::fill(d_cumulative.begin(), d_cumulative.end(), 0.0);
    add_to_profile(raw, 1);
    const float noise_energy = noise * float(d_shape.m);
    channel_fit best;
    for (int width = 0; width < int(d_bases.size()); ++width) {
        channel_fit fit = project({width, best_centre(d_bases[width].half_steps)}, raw, noise);
        fit.evidence -= choice_cost(width);
        fit.cost += choice_cost(width);
        if (width == 0 || fit.evidence > best.evidence)
            best = fit;
        const bool has_peaked = width >= least_width && (width == 0 || best.window.width < width);
        if (has_peaked && fit.residual < tuning::settled_residual * noise_energy &&
            fit.evidence > tuning::settled_snr * float(d_shape.m))
            break;
    }
    best.delay = float(d_bases.front().centre);
    finish(best.window, raw, noise, lost, channel);
    return best;
}

channel_fit channel_estimator::estimate_in(const delay_window& window, const cvec& raw, float noise,
                                           const std::vector<int>& lost, cvec& channel)
{
    const channel_fit fit = project(window, raw, noise);
    finish(window, raw, noise, lost, channel);
    return fit;
}

channel_fit channel_estimator::shared_window(const std::vector<sounding>& antennas, int widest)
{
    std::fill(d_cumulative.begin(), d_cumulative.end(), 0.0);
    for (const sounding& antenna : antennas)
        add_to_profile(*antenna.raw, 1.0 / antenna.noise);
    channel_fit best;
    for (int width = 0; width <= widest; ++width) {
        channel_fit fit{{width, best_centre(d_bases[width].half_steps)}, -choice_cost(width)};
        for (const sounding& antenna : antennas)
            fit.evidence += project(fit.window, *antenna.raw, antenna.noise).evidence;
        if (width == 0 || fit.evidence > best.evidence)
            best = fit;
    }
    best.delay = float(d_bases.front().centre);
    return best;
}

void channel_estimator::interpolate(const delay_window& window, const cvec& channel,
                                    const std::vector<int>& lost, double delay, cvec& response)
{
    // The channel is smooth already, so next to no noise is supposed, unless it has holes to fill.
    const float mean_power = energy(channel) / float(d_shape.m);
    const float noise = (lost.empty() ? 1e-5F : 1e-2F) * mean_power + 1e-30F;
    project(window, channel, noise);
    d_filled = channel;
    constexpr int fillings = 3;
    for (int round = 0; round < fillings && !lost.empty(); ++round) {
        synthesize(window, d_smoothed);
        for (const int i : lost)
            d_filled[i] = d_smoothed[i];
        project(window, d_filled, noise);
    }
    const basis& used = d_bases[window.width];
    matrix_product(used.extension, used.weights, response);
    fill_phasors(d_fine_frequencies, float(-2 * pi * (window.centre + delay) / d_shape.fft_len),
                 d_fine_delay);
    multiply(response, d_fine_delay, 1, response);
}

void channel_estimator::finish(const delay_window& window, const cvec& raw, float noise,
                               const std::vector<int>& lost, cvec& channel)
{
    synthesize(window, channel);
    if (lost.empty())
        return;
    // Zeros pull their neighbours down, so fill them from the first estimate and smooth again.
    d_filled = raw;
    for (const int i : lost)
        d_filled[i] = channel[i];
    project(window, d_filled, noise);
    synthesize(window, channel);
    erase(lost, channel);
}

void channel_estimator::add_to_profile(const cvec& raw, double weight)
{
    const int size = steps_per_sample * d_shape.fft_len;
    d_shape.to_bins(raw, d_ifft.get_inbuf(), size);
    d_ifft.execute();
    double sum = 0;
    for (int step = -d_reach; step <= d_reach; ++step) {
        sum += power(d_ifft.get_outbuf()[step < 0 ? step + size : step]);
        d_cumulative[step + d_reach + 1] += weight * sum;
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
    // A parabola fits a peak of the amplitude better than one of the power.
    const double before = std::sqrt(most) - std::sqrt(held(best - 1));
    const double after = std::sqrt(most) - std::sqrt(held(best + 1));
    const double vertex = before > 0 && after > 0 ? (before - after) / (before + after) / 2 : 0;
    return (best + vertex) / steps_per_sample;
}

// Leaves the MMSE weight of each mode in the window's basis.
channel_fit channel_estimator::project(const delay_window& window, const cvec& raw, float noise)
{
    basis& used = d_bases[window.width];
    if (used.centre != window.centre)
        d_shape.advance(window.centre, used.centring);
    used.centre = window.centre;
    multiply(raw, used.centring, 1, d_centred);
    matrix_product(used.analysis, d_centred, used.weights);

    const float held = energy(used.weights);
    const float snr = std::max(held / noise - float(used.shares.size()), 1.0F);
    channel_fit fit{window};
    fit.residual = energy(raw) - held;
    double determinant = 1;
    float log_determinant = 0;
    for (size_t j = 0; j < used.shares.size(); ++j) {
        const float mode_snr = snr * used.shares[j];
        const float trust = mode_snr / (1 + mode_snr);
        const float explained = trust * power(used.weights[j]) / noise;
        fit.evidence += explained;
        fit.cost += explained / (1 + mode_snr);
        fit.freedom += trust;
        used.weights[j] *= trust;
        determinant *= 1 + mode_snr;
        if (determinant > 1e200 || j + 1 == used.shares.size())
            log_determinant += float(std::log(std::exchange(determinant, 1)));
    }
    fit.evidence -= log_determinant;
    fit.cost += log_determinant;
    return fit;
}

void channel_estimator::synthesize(const delay_window& window, cvec& channel)
{
    const basis& used = d_bases[window.width];
    matrix_product(used.synthesis, used.weights, d_centred);
    volk_32fc_x2_multiply_conjugate_32fc(channel.data(), d_centred.data(), used.centring.data(),
                                         channel.size());
}

// Dividing by the codeword would blow up the noise on its weak subcarriers.
void observe_channel(const cvec& data, const cvec& codeword, const cvec& channel, cvec& out)
{
    multiply(codeword, channel, -1, out);
    add_scaled(out, 1, data, out);
    volk_32fc_x2_multiply_conjugate_32fc(out.data(), out.data(), codeword.data(), out.size());
    add_scaled(out, 1, channel, out);
}

float fit_gain(const cvec& data, const cvec& codeword, cvec& channel, cvec& scratch)
{
    multiply(codeword, channel, 1, scratch);
    const gr_complex gain = inner(data, scratch) / (energy(scratch) + 1e-30F);
    turn(channel, gain);
    turn(scratch, gain);
    return distance(data, scratch);
}

double selectivity(const cvec& channel, int m)
{
    double squares = 0;
    for (const gr_complex gain : channel)
        squares += double{power(gain)} * power(gain);
    return squares * m / std::pow(double{energy(channel)}, 2) - 1;
}

float noise_with_pulses(float noise, const cvec& data, const cvec& channel, float live)
{
    constexpr float strongest_codeword = 2.5F; // over the mean: the corners of 64-QAM have 2.33
    const float excess = (energy(data) - strongest_codeword * energy(channel)) / live;
    return std::max(noise, excess / tuning::pulse_margin);
}

} // namespace gr::dmsvc::burst
