// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/detector.h"

#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

//! Rounding in the transforms leaves less than this share of the recent energy in its silences.
constexpr float rounding_floor = 1e-11F;
//! The energy in the band is summed in two steps, of which the first takes this many samples.
constexpr int short_sum = 8;

/*!
 * The mean excess of two pilots that noise seldom reaches. Noise gives a Poisson number of delays
 * above the floor, each with an exponential excess, and the root of their sum is nearly normal.
 */
float rare_excess(double dimensions)
{
    const double delays = 2 * dimensions * std::exp(-tuning::tap_floor);
    return float(std::pow(std::sqrt(delays) + tuning::detection_margin, 2) / 2);
}

//! A long prefix looks like a weaker burst, this many samples before the true one.
int prefix_echo(const waveform& shape)
{
    return 5 * shape.cp_len > shape.fft_len ? shape.fft_len : 0;
}

} // namespace

detector::detector(const waveform& shape, int antennas)
    : d_shape(shape), d_spread(2 * int(std::ceil(std::max(shape.cp_len / 4.0, shape.sweep)))),
      d_max_skew(2 * int(std::lround(shape.max_cfo * shape.sweep))),
      d_hold(std::max(3 * d_spread, prefix_echo(shape) + d_spread) + 2 * d_max_skew),
      d_band_len((shape.fft_len + d_spread + short_sum - 1) / short_sum * short_sum),
      d_rule{d_spread, float(shape.m * d_band_len) / float(shape.fft_len),
             tuning::tap_floor * float(shape.m) / float(shape.fft_len), 1.5F * float(shape.m)},
      d_fft(2 * shape.fft_len), d_ifft(2 * shape.fft_len),
      d_up_chirp_response(matched_response(shape.up_chirp)),
      d_down_chirp_response(matched_response(shape.down_chirp)), d_band_taps(band_taps()),
      d_band_energy(in_lanes(shape.fft_len)), d_up_chirp_score(reach()),
      d_down_chirp_score(in_lanes(shape.fft_len)), d_pair_score(in_lanes(shape.fft_len))
{
    const float dimensions = float(antennas * d_spread * shape.m) / float(shape.fft_len);
    d_least_score = tuning::score_offset * dimensions;
    d_threshold = float(std::pow(d_least_score + rare_excess(dimensions), 2));
    const history<float> empty(2 * shape.fft_len);
    d_outputs.assign(antennas, {empty, empty, empty, empty});
}

int detector::reach() const
{
    return waveform::preamble_symbols * d_shape.symbol_len + lag() + d_max_skew + 3 * d_spread +
           d_shape.cp_len + 3 * d_shape.fft_len;
}

// Every filter passes white noise at its own power.
cvec detector::matched_response(const cvec& pilot)
{
    const int length = d_shape.fft_len;
    fft::fft_complex_rev ifft(length);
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
fvec detector::band_taps() const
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

// The transforms take fft_len samples at once. Behind a late stream, waiting for that many would
// delay the packets.
bool detector::feed(const front_ends& antennas)
{
    const int64_t first = end();
    const int count = int(std::min<int64_t>(common_end(antennas) - first, d_shape.fft_len));
    const auto is_late = [](const front_end& antenna) { return antenna.is_late(); };
    if (count <= 0 ||
        (count < d_shape.fft_len && std::none_of(antennas.begin(), antennas.end(), is_late)))
        return false;
    d_count = count;

    const int64_t newest = first - d_spread / 2; // the band's filter is this late
    float* up_chirp_score = d_up_chirp_score.append(d_count);
    std::fill_n(up_chirp_score, in_lanes(d_count), d_least_score);
    std::fill(d_down_chirp_score.begin(), d_down_chirp_score.end(), d_least_score);
    auto outputs = d_outputs.begin();
    for (const front_end& antenna : antennas) {
        const int size = 2 * d_shape.fft_len;
        std::copy_n(antenna.at(end() - size), size, d_fft.get_inbuf());
        measure_band(antenna, first, *outputs);
        d_fft.execute();
        correlate(d_up_chirp_response, outputs->up_chirp);
        correlate(d_down_chirp_response, outputs->down_chirp);
        add_scores(outputs->up_chirp.at(newest), d_band_energy.data(), d_rule, up_chirp_score,
                   d_count);
        add_scores(outputs->down_chirp.at(newest), d_band_energy.data(), d_rule,
                   d_down_chirp_score.data(), d_count);
        ++outputs;
    }
    const float largest =
        pair_scores(d_up_chirp_score.at(first - 2 * d_shape.symbol_len), d_down_chirp_score.data(),
                    d_max_skew, d_pair_score.data(), d_count);
    d_scanned = largest > d_threshold || d_peak_score > 0 ? 0 : d_count;
    return true;
}

// The sums never subtract, so a strong burst leaves no rounding error behind.
void detector::measure_band(const front_end& antenna, int64_t first, filter_outputs& outputs)
{
    float* power = outputs.band.append(d_count);
    filtered_power(antenna.at(first), d_band_taps, power, d_count);
    float* sums = outputs.band_sums.append(d_count);
    moving_sum(power, short_sum, 1, 0, sums, d_count);
    const float floor = rounding_floor * antenna.recent_energy() + 1e-30F;
    moving_sum(sums, d_band_len / short_sum, short_sum, floor, d_band_energy.data(), d_count);
}

void detector::correlate(const cvec& response, history<float>& power)
{
    const int size = int(response.size());
    apply_response(d_fft.get_outbuf(), response, d_ifft.get_inbuf());
    d_ifft.execute();
    volk_32fc_magnitude_squared_32f(power.append(d_count), d_ifft.get_outbuf() + size - d_count,
                                    d_count);
}

std::optional<candidate> detector::next()
{
    const int64_t first = d_up_chirp_score.end() - d_count;
    for (int n = d_scanned; n < d_count; ++n) {
        if (d_pair_score[n] > std::max(d_threshold, d_peak_score)) {
            d_peak_score = d_pair_score[n];
            d_peak = first + n;
        } else if (d_peak_score > 0 && first + n - d_peak >= d_hold) {
            d_peak_score = 0;
            d_scanned = n + 1;
            return locate(d_peak);
        }
    }
    d_scanned = d_count;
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
    return {unskewed - best / 2 - d_spread - d_shape.fft_len + 1, best / (2 * d_shape.sweep)};
}

} // namespace gr::dmsvc::burst
