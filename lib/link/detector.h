// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/front_end.h"

#include <optional>

namespace gr::dmsvc::burst
{

//! A place that may hold a burst, good to a few samples and a few subcarriers.
struct candidate {
    int64_t window; //!< First sample of the up-chirp's FFT window.
    double cfo;     //!< In subcarriers.
};

/*!
 * Finds pairs of pilots, whatever the gain, the noise power and the frequency offset.
 *
 * An offset only moves a chirp's correlation peak: earlier for the up-chirp, later for the
 * down-chirp. So two matched filters cover the whole range. A pilot's score is its filter's
 * power above the noise, summed over a few delays and all antennas. Each antenna's own energy in
 * the band stands for its noise, so a loud antenna counts no more than a quiet one.
 */
class detector
{
public:
    detector(const waveform& shape, int antennas);

    //! Scores the next samples of the streams. False if it is not yet time to.
    bool feed(const front_ends& antennas);
    //! It has scored the samples before this.
    int64_t end() const { return d_up_chirp_score.end(); }
    //! The next candidate. The streams already hold its preamble, and 3 spread() samples more.
    std::optional<candidate> next();

    //! The delays, in samples, over which a pilot's energy is gathered.
    int spread() const { return d_spread; }
    //! Most samples between the end of a preamble and its coming out as a candidate.
    int lag() const { return d_hold + 3 * d_spread / 2 + d_max_skew / 2; }
    //! Most samples between the start of a candidate and the end of the stream.
    int reach() const;

private:
    //! The power at the outputs of one antenna's filters.
    struct filter_outputs {
        history<float> up_chirp;
        history<float> down_chirp;
        history<float> band;
        history<float> band_sums; //!< Over a few samples each.
    };

    cvec matched_response(const cvec& pilot);
    fvec band_taps() const;
    void measure_band(const front_end& antenna, int64_t first, filter_outputs& outputs);
    void correlate(const cvec& response, history<float>& power);
    candidate locate(int64_t down_chirp_end) const;

    const waveform& d_shape;
    int d_spread;
    int d_max_skew; //!< Most that the offset changes the pilots' distance by; even.
    int d_hold;     //!< Samples that a peak must lead for: more than one pilot can pair across.
    int d_band_len; //!< The band's energy covers every sample that a score depends on.
    score_rule d_rule;
    float d_least_score;
    float d_threshold;
    fft::fft_complex_fwd d_fft;
    fft::fft_complex_rev d_ifft;
    cvec d_up_chirp_response;
    cvec d_down_chirp_response;
    fvec d_band_taps;
    std::vector<filter_outputs> d_outputs;

    // A score's index is that of the last sample it depends on.
    fvec d_band_energy;
    history<float> d_up_chirp_score;
    fvec d_down_chirp_score;
    fvec d_pair_score;
    int d_count = 0; //!< Of the samples that feed() scored.
    int d_scanned = 0;
    float d_peak_score = 0;
    int64_t d_peak = 0;
};

} // namespace gr::dmsvc::burst
