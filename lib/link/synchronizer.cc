// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/synchronizer.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr int fine_steps = 4; // points of the offset search per sample of skew
constexpr size_t most_offsets = 3;
constexpr float rival_margin = 16;  // log-likelihood within which a second offset is tried
constexpr float rival_share = 0.6F; // or its height, since the search is only approximate
constexpr float path_over_noise = 6;
constexpr float weakest_path = 0.02F; // relative to the strongest
constexpr float least_noise = 1e-6F;  // relative to the signal

// In doubles, since these are products of samples. std::abs takes far longer.
float magnitude(std::complex<double> z)
{
    return float(std::sqrt(z.real() * z.real() + z.imag() * z.imag()));
}

int wrapped(int index, int size)
{
    return index < 0 ? index + size : index;
}

} // namespace

synchronizer::synchronizer(const waveform& shape, int spread, ofdm_demodulator& ofdm,
                           channel_estimator& estimator)
    : d_shape(shape), d_spread(spread), d_reach(std::min(3 * spread, shape.fft_len / 2 - 1)),
      d_ofdm(ofdm), d_estimator(estimator), d_fft(shape.fft_len), d_ifft(shape.fft_len),
      d_fine_ifft(fine_steps * shape.fft_len), d_grid_step(1 / (2 * shape.sweep * fine_steps)),
      d_grid_phasors(2 * (d_reach + spread) * fine_steps + 1), d_first(shape.m), d_second(shape.m),
      d_scratch(shape.m), d_first_taps(shape.fft_len), d_second_taps(shape.fft_len)
{
    const int middle = int(d_grid_phasors.size()) / 2;
    for (int point = -middle; point <= middle; ++point) {
        const double cfo = point * d_grid_step;
        const double distance = 2 * shape.symbol_len + cfo * shape.sweep;
        d_grid_phasors[middle + point] =
            gr_complex(std::polar(1.0, -2 * pi * cfo * distance / shape.fft_len));
    }
}

void synchronizer::read_pilots(int64_t window, double cfo)
{
    d_ofdm.tune(cfo);
    const double phase = d_ofdm.phase_after(d_shape.symbol_len);
    d_ofdm.read(window, -phase, d_first);
    d_ofdm.read(window + 2 * d_shape.symbol_len, phase, d_second);
    const float gain = 1 / std::sqrt(waveform::pilot_power);
    for (int i = 0; i < d_shape.m; ++i) {
        d_first[i] = gain * times(d_first[i], std::conj(d_shape.up_chirp[i]));
        d_second[i] = gain * times(d_second[i], std::conj(d_shape.down_chirp[i]));
    }
}

void synchronizer::to_taps(const cvec& gains, cvec& taps)
{
    d_shape.to_bins(gains, d_ifft.get_inbuf(), d_shape.fft_len);
    d_ifft.execute();
    std::copy_n(d_ifft.get_outbuf(), d_shape.fft_len, taps.begin());
}

// The detector vouches only for delays near 0, but an echo may lie a whole prefix away.
synchronizer::paths synchronizer::find_paths() const
{
    const int size = d_shape.fft_len;
    const auto tap_power = [&](int delay) {
        const int index = wrapped(delay, size);
        return power(d_first_taps[index]) + power(d_second_taps[index]);
    };
    const int near = std::min(d_reach, 3 * size / 8);
    float near_sum = 0;
    float strongest = 0;
    for (int delay = -near; delay <= near; ++delay) {
        near_sum += tap_power(delay);
        strongest = std::max(strongest, tap_power(delay));
    }
    const float noise =
        (energy(d_first_taps) + energy(d_second_taps) - near_sum) / float(size - 2 * near - 1);

    const float bar = std::clamp(path_over_noise * noise, weakest_path * strongest, strongest);
    paths found{d_reach, -d_reach, noise / float(2 * d_shape.m)};
    for (int delay = -d_reach; delay <= d_reach; ++delay) {
        if (tap_power(delay) >= bar) {
            found.first = std::min(found.first, delay);
            found.last = delay;
        }
    }
    return found;
}

// Drops the noise at delays where no path is.
void synchronizer::to_gains(const cvec& taps, const paths& kept, cvec& gains)
{
    const int size = d_shape.fft_len;
    const int margin = d_spread / 4;
    std::fill_n(d_fft.get_inbuf(), size, gr_complex());
    for (int delay = std::min(kept.first - margin, -d_spread);
         delay <= std::max(kept.last + margin, d_spread); ++delay) {
        const int index = wrapped(delay, size);
        d_fft.get_inbuf()[index] = taps[index] / float(size);
    }
    d_fft.execute();
    d_shape.from_bins(d_fft.get_outbuf(), size, gains);
}

/*
 * Under an offset e, the pilots' gains on subcarrier k differ by e (2 symbol_len + (e - 2 k) sweep)
 * / fft_len turns. That is linear in k, so one transform over k tests every offset.
 */
void synchronizer::find_peaks(double coarse_cfo)
{
    const int size = fine_steps * d_shape.fft_len;
    volk_32fc_x2_multiply_conjugate_32fc(d_scratch.data(), d_second.data(), d_first.data(),
                                         d_shape.m);
    d_shape.to_bins(d_scratch, d_fine_ifft.get_inbuf(), size);
    d_fine_ifft.execute();

    const int middle = int(d_grid_phasors.size()) / 2;
    const auto agreement = [&](int point) {
        return times(d_fine_ifft.get_outbuf()[wrapped(point, size)],
                     d_grid_phasors[middle + point]);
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
    const auto kept = d_peaks.begin() + long(std::min(most_offsets, d_peaks.size()));
    std::partial_sort(d_peaks.begin(), kept, d_peaks.end(),
                      [](const peak& a, const peak& b) { return a.height > b.height; });
    d_peaks.erase(kept, d_peaks.end());
}

synchronizer::paths synchronizer::search(int64_t window, double coarse_cfo)
{
    read_pilots(window, coarse_cfo);
    to_taps(d_first, d_first_taps);
    to_taps(d_second, d_second_taps);
    const paths echoes = find_paths();
    to_gains(d_first_taps, echoes, d_first);
    to_gains(d_second_taps, echoes, d_second);
    find_peaks(coarse_cfo);
    return echoes;
}

const std::vector<double>& synchronizer::offsets(candidate& found)
{
    paths echoes = search(found.window, found.cfo);
    // The detector may have paired one pilot with the other's echo. From afar, the search is rough.
    if (!d_peaks.empty() &&
        std::abs(d_peaks.front().cfo - found.cfo) * d_shape.sweep > d_spread / 2.0)
        echoes = search(found.window, d_peaks.front().cfo);
    found.window += (echoes.first + echoes.last) / 2;

    d_offsets.clear();
    for (const peak& rival : d_peaks) {
        const float best = d_peaks.front().height;
        const float bar = std::min(best - rival_margin * echoes.noise, rival_share * best);
        if (rival.height >= bar)
            d_offsets.push_back(rival.cfo);
    }
    return d_offsets;
}

// Coloured noise mimics pilots through a channel of its own colour. This is by how much: the
// noise where the channel is strong, over the mean noise.
float synchronizer::noise_colour(const pilot_estimate& found) const
{
    double noise = 0;
    double weighted = 0;
    for (int i = 0; i < d_shape.m; ++i) {
        const double residual =
            power(d_first[i] - found.channel[i]) + power(d_second[i] - found.channel[i]);
        noise += residual;
        weighted += residual * power(found.channel[i]);
    }
    const double if_white = noise * energy(found.channel) / found.live;
    return weighted > if_white ? float(weighted / if_white) : 1;
}

// Fills in all but the data symbol. Returns the phase left between the pilots.
double synchronizer::measure(int64_t window, double cfo, pilot_estimate& out)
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
    out.live = d_ofdm.live();
    out.evidence = 0;
    out.is_balanced = false;
    if (!(total > 1e-25F))
        return 0;

    const auto live = float(out.live);
    const float floor = least_noise * total;
    const channel_fit fit = d_estimator.estimate(out.raw, std::max(difference, floor) / live,
                                                 d_ofdm.lost(), out.channel);
    d_ofdm.blank_lost(out.channel);
    const float unexplained = std::max(total - fit.explained, floor);
    out.evidence = 2 * live * std::log(total / unexplained) / noise_colour(out) - fit.complexity;
    out.noise = waveform::pilot_power * unexplained / live;
    out.start = window - d_shape.lead + std::lround(fit.delay);

    const std::complex<double> first = inner(d_first, out.channel);
    const std::complex<double> second = inner(d_second, out.channel);
    const double weaker = std::min(first.real(), second.real());
    const double stronger = std::max(first.real(), second.real());
    const double variance = double{out.noise} * energy(out.channel) / waveform::pilot_power;
    out.imbalance = float(variance > 0 ? std::pow(stronger - weaker, 2) / (2 * variance) : 0);
    out.is_balanced = weaker > stronger / (out.imbalance < 8 ? 3 : 2);
    return std::arg(second * std::conj(first));
}

void synchronizer::estimate_at(int64_t window, double cfo, pilot_estimate& out)
{
    const double cfo_per_radian = d_shape.fft_len / (4 * pi * d_shape.symbol_len);
    double phase = measure(window, cfo, out);
    // On a strong burst, what the search left of the offset would pass for noise.
    if (out.is_balanced && phase * phase * energy(out.channel) > out.noise * float(out.live))
        phase = measure(window, cfo + phase * cfo_per_radian, out);
    out.cfo += phase * cfo_per_radian;
    d_ofdm.read(window + d_shape.symbol_len, 0, out.data);
    d_shape.unscramble(0, out.data);
}

} // namespace gr::dmsvc::burst
