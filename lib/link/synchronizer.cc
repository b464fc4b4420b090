// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/synchronizer.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr size_t most_offsets = 3;
constexpr float least_searched = 0.25F; // of the highest point's correlation

//! A tap whose power is `half_power` keeps half of its amplitude.
void shrink(const gr_complex* taps, int count, float half_power, gr_complex* out)
{
    for (int i = 0; i < count; ++i) {
        const float re = taps[i].real();
        const float im = taps[i].imag();
        const float share = (re * re + im * im) / (re * re + im * im + half_power);
        out[i] = {share * re, share * im};
    }
}

//! Enough that the phase between the pilots moves by well under half a turn from point to point.
int search_steps(const waveform& shape)
{
    constexpr double most_turns = 0.4;
    const double turns_per_sample = shape.symbol_len / (shape.sweep * shape.fft_len);
    return std::max(2, int(std::ceil(turns_per_sample / most_turns)));
}

} // namespace

synchronizer::synchronizer(const waveform& shape, int spread, const front_ends& antennas)
    : d_shape(shape), d_antennas(antennas), d_spread(spread),
      d_reach(std::min(3 * spread, shape.fft_len / 2 - 1)), d_steps(search_steps(shape)),
      d_ofdm(shape), d_fft(shape.fft_len), d_ifft(shape.fft_len),
      d_fine_ifft(d_steps * shape.fft_len), d_grid_step(1 / (2 * shape.sweep * d_steps)),
      d_grid_phasors(2 * (d_reach + spread) * d_steps + 1), d_correlation(d_grid_phasors.size()),
      d_correlation_power(d_grid_phasors.size()), d_up_chirp(shape.spectrum()),
      d_down_chirp(shape.spectrum()), d_product(shape.spectrum()),
      d_taps(antennas.size(), {cvec(shape.fft_len), cvec(shape.fft_len)}),
      d_profile(2 * d_reach + 1)
{
    const int middle = int(d_grid_phasors.size()) / 2;
    for (int point = -middle; point <= middle; ++point) {
        const double cfo = point * d_grid_step;
        const double distance = 2 * shape.symbol_len + cfo * shape.sweep;
        d_grid_phasors[middle + point] =
            gr_complex(std::polar(1.0, -2 * pi * cfo * distance / shape.fft_len));
    }
}

// Delay 0 comes in the middle.
void synchronizer::to_taps(const cvec& gains, cvec& taps)
{
    const gr_complex* out = d_ifft.get_outbuf();
    d_shape.to_bins(gains, d_ifft.get_inbuf(), d_shape.fft_len);
    d_ifft.execute();
    std::rotate_copy(out, out + d_shape.fft_len / 2, out + d_shape.fft_len, taps.begin());
}

// The far delays show the noise.
void synchronizer::add_to_profile(impulse_responses& taps)
{
    const int size = d_shape.fft_len;
    const int near = std::min(d_reach, 3 * size / 8);
    const auto sum = [&taps](int first, int count) {
        return energy(&taps.up_chirp[first], count) + energy(&taps.down_chirp[first], count);
    };
    const float all = sum(0, size);
    const float near_sum = sum(size / 2 - near, 2 * near + 1);
    taps.weight = 0;
    if (!(all > 1e-22F))
        return;
    const float noise = std::max(all - near_sum, 1e-5F * all) / float(size - 2 * near - 1);
    const float scale = 1 / noise;
    for (int i = 0, at = size / 2 - d_reach; i <= 2 * d_reach; ++i, ++at)
        d_profile[i] += scale * (power(taps.up_chirp[at]) + power(taps.down_chirp[at]));
    taps.noise = noise / 2;
    taps.weight = scale * float(2 * d_shape.m);
}

// The detector vouches only for delays near 0, but an echo may lie a whole prefix away.
synchronizer::delay_span synchronizer::find_paths() const
{
    const auto antennas = float(d_taps.size());
    const float strongest = *std::max_element(d_profile.begin(), d_profile.end());
    const float bar = std::clamp(antennas + tuning::path_deviations * std::sqrt(antennas / 2),
                                 tuning::weakest_path * strongest, strongest);
    const auto is_path = [bar](float power) { return power >= bar; };
    const auto first = std::find_if(d_profile.begin(), d_profile.end(), is_path);
    const auto last = std::find_if(d_profile.rbegin(), d_profile.rend(), is_path);
    return {int(first - d_profile.begin()) - d_reach, d_reach - int(last - d_profile.rbegin())};
}

// Drops the delays where no path is, and shrinks those that hardly stand out of the noise.
void synchronizer::to_gains(const cvec& taps, float noise, const delay_span& kept, cvec& gains)
{
    const int size = d_shape.fft_len;
    const int margin = d_spread / 4;
    const int first = std::max(std::min(kept.first - margin, -d_spread), -size / 2);
    const int last = std::min(std::max(kept.last + margin, d_spread), size / 2 - 1);
    gr_complex* kept_taps = d_fft.get_inbuf();
    const gr_complex* centre = &taps[size / 2];
    std::fill(kept_taps + last + 1, kept_taps + size + first, gr_complex());
    shrink(centre, last + 1, tuning::tap_shrinkage * noise, kept_taps);
    shrink(centre + first, -first, tuning::tap_shrinkage * noise, kept_taps + size + first);
    d_fft.execute();
    d_shape.from_bins(d_fft.get_outbuf(), size, gains);
}

/*
 * Under an offset e, the pilots' gains on subcarrier k differ by e (2 symbol_len + (e - 2 k) sweep)
 * / fft_len turns. That is linear in k, so one transform over k tests every offset.
 */
void synchronizer::find_peaks(double coarse_cfo)
{
    const int size = d_steps * d_shape.fft_len;
    const int points = int(d_correlation.size());
    const int middle = points / 2;
    d_shape.to_bins(d_product, d_fine_ifft.get_inbuf(), size);
    d_fine_ifft.execute();
    const gr_complex* out = d_fine_ifft.get_outbuf();
    std::copy_n(out + size - middle, middle, d_correlation.begin());
    std::copy_n(out, middle + 1, d_correlation.begin() + middle);
    volk_32fc_magnitude_squared_32f(d_correlation_power.data(), d_correlation.data(), points);
    uint32_t highest = 0;
    volk_32f_index_max_32u(&highest, d_correlation_power.data(), points);
    const float lowest = std::max(least_searched * std::sqrt(d_correlation_power[highest]),
                                  tuning::least_offset_evidence);

    d_peaks.clear();
    for (int i = 1; i < points; ++i) {
        if (std::max(d_correlation_power[i - 1], d_correlation_power[i]) <= lowest * lowest)
            continue;
        const gr_complex before = times(d_correlation[i - 1], d_grid_phasors[i - 1]);
        const gr_complex after = times(d_correlation[i], d_grid_phasors[i]);
        if (before.imag() <= 0 || after.imag() > 0) // the phase falls through zero at a peak
            continue;
        const float lead = std::arg(before);
        const float fraction = lead / (lead + std::abs(std::arg(after)));
        const float height = std::sqrt(d_correlation_power[i - 1]) * (1 - fraction) +
                             std::sqrt(d_correlation_power[i]) * fraction;
        d_peaks.push_back({height, coarse_cfo + (i - 1 - middle + double(fraction)) * d_grid_step});
    }
}

// Out of range, only a clear winner is worth a look: it shows that the others are its sidelobes.
void synchronizer::keep_likely_peaks()
{
    std::sort(d_peaks.begin(), d_peaks.end(),
              [](const peak& a, const peak& b) { return a.height > b.height; });
    if (d_peaks.empty())
        return;
    const float best = d_peaks.front().height;
    const float bar = std::max(std::min(best - tuning::offset_margin, tuning::offset_share * best),
                               tuning::least_offset_evidence);
    const auto is_unlikely = [&](const peak& other) {
        const bool is_winner = other.height == best && best > tuning::clear_offset_evidence;
        return other.height < bar || !(is_winner || d_shape.is_in_range(other.cfo));
    };
    d_peaks.erase(std::remove_if(d_peaks.begin(), d_peaks.end(), is_unlikely), d_peaks.end());
    d_peaks.resize(std::min(d_peaks.size(), most_offsets));
}

synchronizer::delay_span synchronizer::search(int64_t window, double coarse_cfo)
{
    d_ofdm.tune(coarse_cfo);
    std::fill(d_profile.begin(), d_profile.end(), 0.0F);
    for (size_t a = 0; a < d_taps.size(); ++a) {
        d_ofdm.read_pilots(d_antennas[a], window, d_up_chirp, d_down_chirp);
        to_taps(d_up_chirp, d_taps[a].up_chirp);
        to_taps(d_down_chirp, d_taps[a].down_chirp);
        add_to_profile(d_taps[a]);
    }
    const delay_span paths = find_paths();

    std::fill(d_product.begin(), d_product.end(), gr_complex());
    const float transform_gain = float(d_shape.fft_len) * float(d_shape.fft_len);
    for (const impulse_responses& taps : d_taps) {
        to_gains(taps.up_chirp, taps.noise, paths, d_up_chirp);
        to_gains(taps.down_chirp, taps.noise, paths, d_down_chirp);
        volk_32fc_x2_multiply_conjugate_32fc(d_down_chirp.data(), d_down_chirp.data(),
                                             d_up_chirp.data(), d_shape.m);
        add_scaled(d_product, taps.weight / transform_gain, d_down_chirp, d_product);
    }
    find_peaks(coarse_cfo);
    keep_likely_peaks();
    return paths;
}

const std::vector<double>& synchronizer::offsets(candidate& found)
{
    delay_span paths = search(found.window, found.cfo);
    // The detector may have paired one pilot with the other's echo. From afar, the search is rough.
    if (!d_peaks.empty() &&
        std::abs(d_peaks.front().cfo - found.cfo) * d_shape.sweep > d_spread / 2.0)
        paths = search(found.window, d_peaks.front().cfo);
    found.window += (paths.first + paths.last) / 2;

    d_offsets.clear();
    for (const peak& likely : d_peaks)
        d_offsets.push_back(likely.cfo);
    return d_offsets;
}

} // namespace gr::dmsvc::burst
