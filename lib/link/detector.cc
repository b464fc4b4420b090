// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/detector.h"

#include <numeric>

namespace gr::dmsvc::burst
{
namespace
{

//! Rounding in the transforms leaves less than this share of a block's energy in its silences.
constexpr float rounding_floor = 1e-11F;

/*!
 * On noise, a pilot's score has about the gamma distribution of this shape. The threshold lets
 * noise through a few times in 10,000 samples, which costs the later stages little.
 */
float threshold_for(double dimensions)
{
    return float(std::pow(dimensions + 2.2 * std::sqrt(dimensions) + 1.8, 2));
}

double sum_before(const float* end, int count)
{
    return std::reduce(end - count, end, 0.0, [](double a, double b) { return a + b; });
}

} // namespace

detector::detector(const waveform& shape, int block_len)
    : d_shape(shape), d_block_len(block_len),
      d_spread(2 * int(std::ceil(std::max(shape.cp_len / 4.0, shape.sweep)))),
      d_max_skew(2 * int(std::lround(shape.max_cfo * shape.sweep))),
      d_hold(3 * d_spread + 2 * d_max_skew),
      d_threshold(threshold_for(double(d_spread) * shape.m / shape.fft_len)),
      d_fft(2 * shape.fft_len), d_ifft(2 * shape.fft_len),
      d_up_chirp(make_branch(matched_taps(shape.up_chirp))),
      d_down_chirp(make_branch(matched_taps(shape.down_chirp))), d_band(make_branch(band_taps())),
      d_up_chirp_score(reach()), d_down_chirp_score(block_len), d_pair_score(block_len),
      d_scanned(block_len)
{
}

int detector::reach() const
{
    return waveform::head_symbols * d_shape.symbol_len + lag() + d_max_skew + 3 * d_spread +
           d_block_len;
}

cvec detector::matched_taps(const cvec& pilot) const
{
    const int size = d_shape.fft_len;
    fft::fft_complex_rev ifft(size);
    d_shape.to_bins(pilot, ifft.get_inbuf(), size);
    ifft.execute();
    cvec taps(size);
    for (int n = 0; n < size; ++n)
        taps[n] = std::conj(ifft.get_outbuf()[size - 1 - n]);
    return taps;
}

// A low-pass whose delay is half the spread, so its output lines up with the gathered delays.
cvec detector::band_taps() const
{
    const double band = (d_shape.m + 1 + 2 * d_shape.max_cfo) / d_shape.fft_len;
    const int half = d_spread / 2;
    cvec taps(2 * half + 1);
    for (int n = -half; n <= half; ++n) {
        const double ideal = n == 0 ? band : std::sin(pi * band * n) / (pi * n);
        taps[n + half] = float(ideal * std::cos(pi * n / (2 * half + 2)));
    }
    return taps;
}

// Every filter passes white noise at its own power.
detector::branch detector::make_branch(const cvec& taps)
{
    const int size = 2 * d_shape.fft_len;
    const float gain = 1 / (std::sqrt(energy(taps)) * float(size));
    std::fill_n(d_fft.get_inbuf(), size, gr_complex());
    std::transform(taps.begin(), taps.end(), d_fft.get_inbuf(),
                   [gain](gr_complex tap) { return tap * gain; });
    d_fft.execute();
    return {cvec(d_fft.get_outbuf(), d_fft.get_outbuf() + size), history<float>(size)};
}

void detector::feed(const history<gr_complex>& stream)
{
    const int size = 2 * d_shape.fft_len;
    std::copy_n(stream.at(stream.end() - size), size, d_fft.get_inbuf());
    d_fft.execute();
    for (branch* filter : {&d_up_chirp, &d_down_chirp, &d_band}) {
        volk_32fc_x2_multiply_32fc(d_ifft.get_inbuf(), d_fft.get_outbuf(), filter->response.data(),
                                   size);
        d_ifft.execute();
        volk_32fc_magnitude_squared_32f(filter->power.append(d_block_len),
                                        d_ifft.get_outbuf() + size - d_block_len, d_block_len);
    }
    gr_complex total;
    volk_32fc_x2_conjugate_dot_prod_32fc(&total, d_fft.get_inbuf(), d_fft.get_inbuf(), size);
    const int64_t first = stream.end() - d_block_len;
    score_pilots(first, rounding_floor * total.real() + 1e-30F);
    pair_pilots(first);
    int over = 0;
    for (const float score : d_pair_score)
        over += score > d_threshold ? 1 : 0;
    d_scanned = over > 0 || d_peak_score > 0 ? 0 : d_block_len;
}

// The running sums are doubles and restart in each block, so a strong burst leaves no trace.
void detector::score_pilots(int64_t first, float floor)
{
    const float* up = d_up_chirp.power.at(first);
    const float* down = d_down_chirp.power.at(first);
    const float* band = d_band.power.at(first);
    const int spread = d_spread;
    const int length = d_shape.fft_len;
    double up_sum = sum_before(up, spread);
    double down_sum = sum_before(down, spread);
    double band_sum = sum_before(band, length) + floor;
    // No pilot scores more than this, but the first samples after a silence would: they reach the
    // matched filters before the band's.
    const double most = std::min<double>(length, 1.5 * (d_shape.m + 1 + 2 * d_shape.max_cfo));
    float* up_chirp_score = d_up_chirp_score.append(d_block_len);
    for (int n = 0; n < d_block_len; ++n) {
        up_sum += double(up[n]) - up[n - spread];
        down_sum += double(down[n]) - down[n - spread];
        band_sum += double(band[n]) - band[n - length];
        const double scale = d_shape.m / band_sum;
        up_chirp_score[n] = float(std::min(up_sum * scale, most));
        d_down_chirp_score[n] = float(std::min(down_sum * scale, most));
    }
}

void detector::pair_pilots(int64_t first)
{
    float* best = d_pair_score.data();
    std::fill_n(best, d_block_len, 0.0F);
    for (int skew = -d_max_skew; skew <= d_max_skew; skew += 2)
        volk_32f_x2_max_32f(best, best, d_up_chirp_score.at(first - 2 * d_shape.symbol_len - skew),
                            d_block_len);
    volk_32f_x2_multiply_32f(best, best, d_down_chirp_score.data(), d_block_len);
}

std::optional<candidate> detector::next()
{
    const int64_t first = d_up_chirp_score.end() - d_block_len;
    for (int n = d_scanned; n < d_block_len; ++n) {
        if (d_pair_score[n] > std::max(d_threshold, d_peak_score)) {
            d_peak_score = d_pair_score[n];
            d_peak = first + n;
        } else if (d_peak_score > 0 && first + n - d_peak >= d_hold) {
            d_peak_score = 0;
            d_scanned = n + 1;
            return locate(d_peak);
        }
    }
    d_scanned = d_block_len;
    return std::nullopt;
}

candidate detector::locate(int64_t down_chirp_end) const
{
    const int64_t unskewed = down_chirp_end - 2 * d_shape.symbol_len;
    const float* score = d_up_chirp_score.at(unskewed);
    int best = 0;
    for (int skew = -d_max_skew; skew <= d_max_skew; skew += 2)
        if (score[-skew] > score[-best])
            best = skew;
    return {unskewed - best / 2 - d_spread / 2 - d_shape.fft_len + 1, best / (2 * d_shape.sweep)};
}

} // namespace gr::dmsvc::burst
