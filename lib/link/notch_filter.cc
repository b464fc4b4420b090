// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/notch_filter.h"

#include "link/subtraction.h"

#include <cstring>

namespace gr::dmsvc::burst
{
namespace
{

constexpr unsigned frames_per_placing = 4;

//! log2 plus a constant, to within 0.09, read from the float's own bits.
float octaves(float value)
{
    int32_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return float(bits) * 0x1p-23F;
}

int count_above(const fvec& values, float limit)
{
    int count = 0;
    for (const float value : values)
        count += value > limit ? 1 : 0;
    return count;
}

} // namespace

notch_filter::notch_filter(const waveform& shape, int block_len)
    : d_shape(shape), d_block_len(block_len), d_half_band(shape.m * block_len / shape.fft_len),
      d_fft(2 * block_len), d_ifft(2 * block_len), d_window(4 * block_len),
      d_interference(block_len), d_power(2 * block_len), d_level(2 * block_len),
      d_sorted(2 * d_half_band)
{
    // Scaled so that the two transforms together have no gain.
    for (int n = 0; n < 2 * block_len; ++n)
        d_window[2 * n] = d_window[2 * n + 1] =
            float((1 - std::cos(pi * n / block_len)) / (4 * block_len));
    d_notched_bins.reserve(d_level.size());
}

void notch_filter::forget()
{
    d_frames = 0;
    d_is_watching = false;
    std::fill(d_level.begin(), d_level.end(), 0.0F);
    d_notched_bins.clear();
}

bool notch_filter::is_notched(double frequency) const
{
    const int size = 2 * d_block_len;
    const int bin = int(std::lround(frequency * size / d_shape.fft_len) + 2 * size) % size;
    return std::binary_search(d_notched_bins.begin(), d_notched_bins.end(), bin);
}

void notch_filter::examine(const gr_complex* frame, bool is_whole)
{
    const bool is_due = is_whole && (++d_frames % tuning::idle_frames == 0 || d_is_watching);
    if (is_due || !d_notched_bins.empty())
        transform(frame);
    if (is_due)
        learn_spectrum();

    d_was_on = d_is_on;
    d_is_on = !d_notched_bins.empty() && is_interferer_on();
    const gr_complex* found = d_ifft.get_outbuf();
    if (d_was_on)
        std::copy_n(found + d_block_len, d_block_len, d_interference.begin());
    if (!d_is_on)
        return;
    std::fill_n(d_ifft.get_inbuf(), 2 * d_block_len, gr_complex());
    for (const int bin : d_notched_bins)
        d_ifft.get_inbuf()[bin] = d_fft.get_outbuf()[bin];
    d_ifft.execute();
    if (d_was_on)
        for (int n = 0; n < d_block_len; ++n)
            d_interference[n] += found[n];
    else
        std::copy_n(found, d_block_len, d_interference.begin());
}

void notch_filter::transform(const gr_complex* frame)
{
    volk_32f_x2_multiply_32f(reinterpret_cast<float*>(d_fft.get_inbuf()),
                             reinterpret_cast<const float*>(frame), d_window.data(),
                             d_window.size());
    d_fft.execute();
    volk_32fc_magnitude_squared_32f(d_power.data(), d_fft.get_outbuf(), d_power.size());
}

float notch_filter::band_mean(const fvec& bins) const
{
    float above = 0;
    float below = 0;
    volk_32f_accumulator_s32f(&above, bins.data(), d_half_band);
    volk_32f_accumulator_s32f(&below, &bins[bins.size() - d_half_band], d_half_band);
    return (above + below) / float(2 * d_half_band);
}

// A mean of logarithms: a change of gain moves all bins alike, and one burst moves none far.
void notch_filter::learn_spectrum()
{
    for (size_t bin = 0; bin < d_level.size(); ++bin)
        d_level[bin] += tuning::spectrum_gain * (octaves(d_power[bin]) - d_level[bin]);
    const bool stands_out = count_above(d_level, band_mean(d_level) + tuning::watch_octaves) > 0;
    d_is_watching =
        stands_out || count_above(d_power, tuning::watch_power * band_mean(d_power)) > 0;
    if (!stands_out)
        d_notched_bins.clear();
    else if (d_frames % frames_per_placing == 0)
        place_notches();
}

void notch_filter::place_notches()
{
    std::copy_n(d_level.begin(), d_half_band, d_sorted.begin());
    std::copy_n(d_level.end() - d_half_band, d_half_band, d_sorted.begin() + d_half_band);
    const auto quartile = d_sorted.begin() + d_half_band * 3 / 2;
    std::nth_element(d_sorted.begin(), quartile, d_sorted.end());
    d_notched_bins.clear();
    for (int bin = 0; bin < int(d_level.size()); ++bin)
        if (d_level[bin] > *quartile + tuning::notch_octaves)
            d_notched_bins.push_back(bin);
}

bool notch_filter::is_interferer_on() const
{
    const int size = 2 * d_block_len;
    float notched = 0;
    float others = band_mean(d_power) * float(2 * d_half_band);
    int other_bins = 2 * d_half_band;
    for (const int bin : d_notched_bins) {
        notched += d_power[bin];
        if (bin < d_half_band || bin >= size - d_half_band) {
            others -= d_power[bin];
            --other_bins;
        }
    }
    return notched * float(other_bins) >
           tuning::interferer_on * others * float(d_notched_bins.size());
}

float notch_filter::subtract(gr_complex* block) const
{
    if (!d_is_on && !d_was_on)
        return 0;
    const int changed =
        subtract_where_present(block, d_block_len, [this](int n) { return d_interference[n]; });
    return float(changed) / float(d_block_len);
}

} // namespace gr::dmsvc::burst
