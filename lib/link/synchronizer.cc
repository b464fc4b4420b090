// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/synchronizer.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr int fine_steps = 4; // points of the offset search per sample of skew
constexpr size_t most_offsets = 3;
constexpr float rival_margin = 16;   // log-likelihood within which a second offset is tried
constexpr float rival_share = 0.6F;  // or its height, since the search is only approximate
constexpr float least_noise = 1e-6F; // relative to the signal

// In doubles, since these are products of samples. std::abs takes far longer.
float magnitude(std::complex<double> z)
{
    return float(std::sqrt(z.real() * z.real() + z.imag() * z.imag()));
}

int wrapped(int index, int size)
{
    return (index % size + size) % size;
}

} // namespace

synchronizer::synchronizer(const waveform& shape, int spread, symbol_reader& reader,
                           channel_estimator& estimator)
    : d_shape(shape), d_spread(spread), d_reader(reader), d_estimator(estimator),
      d_fft(shape.fft_len), d_ifft(shape.fft_len), d_fine_ifft(fine_steps * shape.fft_len),
      d_grid_step(1 / (2 * shape.sweep * fine_steps)), d_grid_turns(3 * spread * fine_steps + 1),
      d_first(shape.m), d_second(shape.m), d_scratch(shape.m)
{
    const int count = int(d_grid_turns.size());
    const int middle = count / 2;
    const double step = -4 * pi * d_grid_step * shape.symbol_len / shape.fft_len;
    fill_phasors(d_grid_turns.data(), count, -middle * step, step);
}

void synchronizer::read_pilots(int64_t window, double cfo)
{
    d_reader.tune(cfo);
    const double phase = d_reader.phase_after(d_shape.symbol_len);
    d_reader.read(window, -phase, d_first);
    d_reader.read(window + 2 * d_shape.symbol_len, phase, d_second);
    const float gain = 1 / std::sqrt(waveform::pilot_power);
    for (int i = 0; i < d_shape.m; ++i) {
        d_first[i] = gain * times(d_first[i], std::conj(d_shape.rising[i]));
        d_second[i] = gain * times(d_second[i], std::conj(d_shape.falling[i]));
    }
}

// Drops the noise at delays where no path can be. Returns the mean delay of the strong paths.
double synchronizer::keep_near_delays(cvec& gains)
{
    const int size = d_shape.fft_len;
    d_shape.to_bins(gains, d_ifft.get_inbuf(), size);
    d_ifft.execute();
    std::fill_n(d_fft.get_inbuf(), size, gr_complex());
    double total = 0;
    double moment = 0;
    const int reach = std::min(d_spread, size / 2 - 1);
    for (int delay = -reach; delay <= reach; ++delay) {
        const int index = delay < 0 ? delay + size : delay;
        const gr_complex tap = d_ifft.get_outbuf()[index] / float(size);
        d_fft.get_inbuf()[index] = tap;
        const double weight = double(power(tap)) * power(tap);
        total += weight;
        moment += weight * delay;
    }
    d_fft.execute();
    d_shape.from_bins(d_fft.get_outbuf(), size, gains);
    return total > 0 ? moment / total : 0;
}

/*
 * The pilots pass subcarrier k at times 2 (symbol_len - k sweep) apart, so an offset turns it by
 * a phase that is linear in k. One transform over k therefore tests every offset.
 */
void synchronizer::find_peaks(double coarse_cfo)
{
    const int size = fine_steps * d_shape.fft_len;
    volk_32fc_x2_multiply_conjugate_32fc(d_scratch.data(), d_second.data(), d_first.data(),
                                         d_shape.m);
    d_shape.to_bins(d_scratch, d_fine_ifft.get_inbuf(), size);
    d_fine_ifft.execute();

    const int middle = int(d_grid_turns.size()) / 2;
    const auto agreement = [&](int point) {
        return times(d_fine_ifft.get_outbuf()[wrapped(point, size)], d_grid_turns[middle + point]);
    };
    d_peaks.clear();
    gr_complex before = agreement(-middle);
    for (int point = -middle + 1; point <= middle; ++point) {
        const gr_complex after = agreement(point);
        // The phase falls through zero at a peak.
        if (before.imag() > 0 && after.imag() <= 0 && before.real() + after.real() > 0) {
            const float fraction = before.imag() / (before.imag() - after.imag());
            const float height = magnitude(before) * (1 - fraction) + magnitude(after) * fraction;
            d_peaks.push_back({height, coarse_cfo + (point - 1 + double(fraction)) * d_grid_step});
        }
        before = after;
    }
    std::sort(d_peaks.begin(), d_peaks.end(),
              [](const peak& a, const peak& b) { return a.height > b.height; });
}

const std::vector<double>& synchronizer::offsets(candidate& found)
{
    read_pilots(found.window, found.cfo);
    const float total = energy(d_first) + energy(d_second);
    const double delay = (keep_near_delays(d_first) + keep_near_delays(d_second)) / 2;
    found.window += std::lround(delay);
    const float far_delays = std::max(0.1F, 1 - float(2 * d_spread + 1) / float(d_shape.fft_len));
    const float noise =
        (total - energy(d_first) - energy(d_second)) / (2 * float(d_shape.m) * far_delays);

    find_peaks(found.cfo);
    d_offsets.clear();
    for (const peak& rival : d_peaks) {
        const float best = d_peaks.front().height;
        const float bar = std::min(best - rival_margin * noise, rival_share * best);
        if (rival.height >= bar && d_offsets.size() < most_offsets)
            d_offsets.push_back(rival.cfo);
    }
    return d_offsets;
}

// Coloured noise mimics pilots through a channel of its own colour. This is by how much: the
// noise where the channel is strong, over the mean noise.
float synchronizer::noise_colour(const lock& found) const
{
    double noise = 0;
    double weighted = 0;
    for (int i = 0; i < d_shape.m; ++i) {
        const double left =
            power(d_first[i] - found.channel[i]) + power(d_second[i] - found.channel[i]);
        noise += left;
        weighted += left * power(found.channel[i]);
    }
    const double if_white = noise * energy(found.channel) / found.live;
    return weighted > if_white ? float(weighted / if_white) : 1;
}

// Fills in all but the data symbol. Returns the phase left between the pilots.
double synchronizer::measure(int64_t window, double cfo, lock& out)
{
    read_pilots(window, cfo);
    for (int i = 0; i < d_shape.m; ++i) {
        out.raw[i] = 0.5F * (d_first[i] + d_second[i]);
        d_scratch[i] = 0.5F * (d_first[i] - d_second[i]);
    }
    const float difference = energy(d_scratch);
    const float total = energy(out.raw) + difference;
    out.window = window;
    out.cfo = cfo;
    out.live = d_reader.live();
    out.evidence = 0;
    out.is_balanced = false;
    if (!(total > 1e-25F))
        return 0;

    const auto live = float(out.live);
    const float floor = least_noise * total;
    const channel_fit fit = d_estimator.estimate(out.raw, std::max(difference, floor) / live,
                                                 d_reader.lost(), out.channel);
    d_reader.blank_lost(out.channel);
    const float unexplained = std::max(total - fit.explained, floor);
    out.evidence = 2 * live * std::log(total / unexplained) / noise_colour(out) - fit.complexity;
    out.noise = waveform::pilot_power * unexplained / live;
    out.start = window - d_shape.lead + std::lround(fit.delay);

    const std::complex<double> first = inner(d_first, out.channel);
    const std::complex<double> second = inner(d_second, out.channel);
    out.is_balanced =
        std::min(first.real(), second.real()) * 3 > std::max(first.real(), second.real());
    return std::arg(second * std::conj(first));
}

void synchronizer::lock_on(int64_t window, double cfo, lock& out)
{
    const double cfo_per_radian = d_shape.fft_len / (4 * pi * d_shape.symbol_len);
    double phase = measure(window, cfo, out);
    // On a strong burst, what the search left of the offset would pass for noise.
    if (out.is_balanced && phase * phase * energy(out.channel) > out.noise * float(out.live))
        phase = measure(window, cfo + phase * cfo_per_radian, out);
    out.cfo += phase * cfo_per_radian;
    d_reader.read(window + d_shape.symbol_len, 0, out.data);
    d_shape.unscramble(0, out.data);
}

} // namespace gr::dmsvc::burst
