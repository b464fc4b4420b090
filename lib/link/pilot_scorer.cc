// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/pilot_scorer.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

//! Rounding in the transforms leaves less than this share of the recent energy in its silences.
constexpr float rounding_floor = 1e-11F;
//! The energy in the band is summed in two steps, of which the first takes this many samples.
constexpr int short_sum = 8;

} // namespace

pilot_scorer::pilot_scorer(const waveform& shape, int antennas)
    : d_shape(shape), d_spread(2 * int(std::ceil(std::max(shape.cp_len / 4.0, shape.sweep)))),
      d_band_len((shape.fft_len + d_spread + short_sum - 1) / short_sum * short_sum),
      d_dimensions(float(antennas * d_spread * shape.m) / float(shape.fft_len)),
      d_rule{d_spread, float(shape.m * d_band_len) / float(shape.fft_len),
             tuning::tap_floor * float(shape.m) / float(shape.fft_len), 1.5F * float(shape.m)},
      d_fft(2 * shape.fft_len), d_ifft(2 * shape.fft_len),
      d_up_chirp_response(matched_response(shape.up_chirp)),
      d_down_chirp_response(matched_response(shape.down_chirp)), d_band_taps(band_taps()),
      d_band_energy(in_lanes(shape.fft_len))
{
    const history<float> empty(2 * shape.fft_len);
    d_outputs.assign(antennas, {empty, empty, empty, empty});
}

float pilot_scorer::least_score() const
{
    return tuning::score_offset * d_dimensions;
}

// Every filter passes white noise at its own power.
cvec pilot_scorer::matched_response(const cvec& pilot)
{
    const int length = d_shape.fft_len;
    inverse_dft ifft(length);
    d_shape.to_bins(pilot, ifft.get_inbuf(), length);
    ifft.execute();
    const float gain = 1 / (std::sqrt(float(length * d_shape.m)) * float(2 * length));
    std::fill_n(d_fft.get_inbuf(), 2 * length, gr_complex());
    for (int n = 0; n < length; ++n)
        d_fft.get_inbuf()[n] = gain * std::conj(ifft.get_outbuf()[length - 1 - n]);
    d_fft.execute();
    return {d_fft.get_outbuf(), d_fft.get_outbuf() + 2 * length};
}

// A low-pass as wide as the matched filters.
fvec pilot_scorer::band_taps() const
{
    const double band = (d_shape.m + 1.0) / d_shape.fft_len;
    const int half = d_spread / 2;
    fvec taps(2 * half + 1);
    float squares = 0;
    for (int n = -half; n <= half; ++n) {
        const double ideal = n == 0 ? band : std::sin(pi * band * n) / (pi * n);
        taps[n + half] = float(ideal * std::cos(pi * n / (2 * half + 2)));
        squares += taps[n + half] * taps[n + half];
    }
    for (float& tap : taps)
        tap /= std::sqrt(squares);
    return taps;
}

void pilot_scorer::score(const front_ends& antennas, int64_t first, int count, float* up_chirp,
                         float* down_chirp)
{
    std::fill_n(up_chirp, in_lanes(count), least_score());
    std::fill_n(down_chirp, in_lanes(count), least_score());
    auto outputs = d_outputs.begin();
    for (const front_end& antenna : antennas) {
        const int size = 2 * d_shape.fft_len;
        std::copy_n(antenna.at(first + count - size), size, d_fft.get_inbuf());
        const float recent =
            antenna.recent_energy() + (d_has_jumped ? energy(d_fft.get_inbuf(), size) : 0);
        const float floor = rounding_floor * recent + 1e-30F;
        moving_sum(sum_band(antenna, first, count, *outputs), d_band_len / short_sum, short_sum,
                   floor, d_band_energy.data(), count);
        const float heard = d_band_energy[count - 1];
        outputs->band_power =
            heard > 2 * floor ? heard / float(d_band_len) * d_shape.subcarrier_gain() : 0;
        d_fft.execute();
        add_score(d_up_chirp_response, count, outputs->up_chirp, up_chirp);
        add_score(d_down_chirp_response, count, outputs->down_chirp, down_chirp);
        ++outputs;
    }
}

void pilot_scorer::jump(const front_ends& antennas, int64_t first)
{
    d_has_jumped = true;
    const int half = d_band_len / 2;
    for (size_t a = 0; a < antennas.size(); ++a)
        for (const int64_t from : {first - 2 * half, first - half})
            sum_band(antennas[a], from, half, d_outputs[a]);
}

// The sums never subtract, so a strong burst leaves no rounding error behind.
const float* pilot_scorer::sum_band(const front_end& antenna, int64_t first, int count,
                                    filter_outputs& outputs) const
{
    float* power = outputs.band.append(count);
    filtered_power(antenna.at(first), d_band_taps, power, count);
    float* sums = outputs.band_sums.append(count);
    moving_sum(power, short_sum, 1, 0, sums, count);
    return sums;
}

void pilot_scorer::add_score(const cvec& response, int count, history<float>& powers, float* scores)
{
    const int size = int(response.size());
    apply_response(d_fft.get_outbuf(), response, d_ifft.get_inbuf());
    d_ifft.execute();
    float* power = powers.append(count);
    volk_32fc_magnitude_squared_32f(power, d_ifft.get_outbuf() + size - count, count);
    // The band's filter is half a spread late.
    add_scores(power - d_spread / 2, d_band_energy.data(), d_rule, scores, count);
}

} // namespace gr::dmsvc::burst
