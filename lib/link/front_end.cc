// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/front_end.h"

#include <cstring>

namespace gr::dmsvc::burst
{
namespace
{

// Powers of samples between these limits neither overflow nor become denormal.
constexpr float smallest_sample = 1e-15F;
constexpr float largest_sample = 1e12F;

constexpr double dc_memory = 1 - 1.0 / 64; // per block
constexpr double dc_significance = 12;     // |DC|^2 over its variance
constexpr double dc_outdated = 4;          // |DC|^2 over a block's whole power
constexpr double dc_most_blocks = 1e5;     // most that the past may outweigh a block by

constexpr float level_gain = 1.0F / 16; // per frame
constexpr float notch_octaves = 2.7F;   // 8 dB over the band's upper quartile
constexpr unsigned frames_per_placing = 4;

void copy_usable(const gr_complex* from, int count, gr_complex* to)
{
    const auto* in = reinterpret_cast<const float*>(from);
    auto* out = reinterpret_cast<float*>(to);
    for (int i = 0; i < 2 * count; ++i) {
        const float size = std::abs(in[i]);
        const bool usable = (int(size > smallest_sample) & int(size < largest_sample)) != 0;
        out[i] = usable ? in[i] : 0.0F;
    }
}

//! log2 plus a constant, to within 0.09, read from the float's own bits.
float octaves(float value)
{
    int32_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return float(bits) * 0x1p-23F;
}

} // namespace

front_end::front_end(const waveform& shape)
    : d_shape(shape), d_block_len(shape.fft_len * 3 / 4), d_fft(2 * d_block_len),
      d_ifft(2 * d_block_len), d_window(2 * d_block_len), d_frame(2 * d_block_len),
      d_overlap(d_block_len), d_level(2 * d_block_len), d_scratch(2 * d_block_len)
{
    // Scaled so that the two transforms together have no gain.
    for (int n = 0; n < 2 * d_block_len; ++n)
        d_window[n] = float((1 - std::cos(pi * n / d_block_len)) / (4 * d_block_len));
    d_notched_bins.reserve(d_level.size());
}

void front_end::forget()
{
    d_dc = 0;
    d_dc_weight = 0;
    d_frames = 0;
    std::fill(d_level.begin(), d_level.end(), 0.0F);
    d_notched_bins.clear();
}

bool front_end::is_notched(double frequency) const
{
    const int size = 2 * d_block_len;
    const int bin = int(std::lround(frequency * size / d_shape.fft_len) + 2 * size) % size;
    return std::binary_search(d_notched_bins.begin(), d_notched_bins.end(), bin);
}

void front_end::clean(const gr_complex* block, int count, gr_complex* out)
{
    gr_complex* newest = &d_frame[d_block_len];
    std::copy_n(newest, d_block_len, d_frame.begin());
    copy_usable(block, count, newest);
    std::fill(newest + count, newest + d_block_len, gr_complex());
    remove_dc(newest, count);

    volk_32fc_32f_multiply_32fc(d_fft.get_inbuf(), d_frame.data(), d_window.data(), d_frame.size());
    d_fft.execute();
    if (count == d_block_len)
        learn_spectrum();

    for (int n = 0; n < d_block_len; ++n)
        out[n] = d_frame[n] - d_overlap[n];
    if (!is_notching()) {
        std::fill(d_overlap.begin(), d_overlap.end(), gr_complex());
        return;
    }
    std::fill_n(d_ifft.get_inbuf(), d_frame.size(), gr_complex());
    for (const int bin : d_notched_bins)
        d_ifft.get_inbuf()[bin] = d_fft.get_outbuf()[bin];
    d_ifft.execute();
    const gr_complex* interference = d_ifft.get_outbuf();
    for (int n = 0; n < d_block_len; ++n)
        out[n] -= interference[n];
    std::copy_n(interference + d_block_len, d_block_len, d_overlap.begin());
}

// Each block counts by the inverse of its variance, so a strong burst hardly moves the estimate.
void front_end::remove_dc(gr_complex* samples, int count)
{
    if (count == d_block_len) {
        gr_complex sum;
        gr_complex squares;
        for (int n = 0; n < count; n += 2)
            sum += samples[n] + samples[n + 1];
        volk_32fc_x2_conjugate_dot_prod_32fc(&squares, samples, samples, count);
        const std::complex<double> mean = std::complex<double>(sum) / double(count);
        const double mean_power = double(squares.real()) / count;
        if (mean_power == 0)
            return; // a muted or padded stretch has no DC
        if (std::norm(d_dc) > dc_outdated * mean_power)
            d_dc_weight = 0;
        const double weight = count / std::max(mean_power - std::norm(mean), 1e-6 * mean_power);
        d_dc_weight = std::min(d_dc_weight * dc_memory, dc_most_blocks * weight) + weight;
        d_dc += (mean - d_dc) * (weight / d_dc_weight);
    }
    if (std::norm(d_dc) * d_dc_weight < dc_significance)
        return;
    const gr_complex dc(d_dc);
    for (int n = 0; n < count; ++n)
        samples[n] -= dc;
}

// A mean of logarithms: a change of gain moves all bins alike, and one burst moves none far.
void front_end::learn_spectrum()
{
    volk_32fc_magnitude_squared_32f(d_scratch.data(), d_fft.get_outbuf(), d_scratch.size());
    for (size_t bin = 0; bin < d_level.size(); ++bin)
        d_level[bin] += level_gain * (octaves(d_scratch[bin]) - d_level[bin]);
    if (++d_frames % frames_per_placing == 0)
        place_notches();
}

void front_end::place_notches()
{
    const int size = int(d_level.size());
    const int half_band = d_shape.m * size / d_shape.fft_len / 2;
    const auto band = d_scratch.begin();
    std::copy_n(d_level.begin(), half_band, band);
    std::copy_n(d_level.end() - half_band, half_band, band + half_band);
    d_notched_bins.clear();
    const float highest = *std::max_element(d_level.begin(), d_level.end());
    const auto is_far_below = [highest](float level) { return level < highest - notch_octaves; };
    const int quartile = half_band * 3 / 2;
    if (std::count_if(band, band + 2 * half_band, is_far_below) <= quartile)
        return; // the usual case, found without sorting

    std::nth_element(band, band + quartile, band + 2 * half_band);
    const float limit = band[quartile] + notch_octaves;
    for (int bin = 0; bin < size; ++bin)
        if (d_level[bin] > limit)
            d_notched_bins.push_back(bin);
}

} // namespace gr::dmsvc::burst
