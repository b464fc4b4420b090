// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/waveform.h"

#include <gnuradio/fft/fft.h>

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
 * energy over a few delays, as a share of the energy in the band.
 */
class detector
{
public:
    detector(const waveform& shape, int block_len);

    //! Scores the newest block of the stream.
    void feed(const history<gr_complex>& stream);
    //! The next candidate. The stream already holds its head, and 3 spread() samples more.
    std::optional<candidate> next();

    //! The delays, in samples, over which a pilot's energy is gathered.
    int spread() const { return d_spread; }
    //! Most samples between the end of a head and its coming out as a candidate.
    int lag() const { return d_hold + d_spread + d_max_skew / 2; }
    //! Most samples between the start of a candidate and the end of the stream.
    int reach() const;

private:
    //! A filter and its output's power.
    struct branch {
        cvec response;
        history<float> power;
    };

    branch make_branch(const cvec& taps);
    cvec matched_taps(const cvec& pilot) const;
    cvec band_taps() const;
    void score_pilots(int64_t first, float floor);
    void pair_pilots(int64_t first);
    candidate locate(int64_t down_chirp_end) const;

    const waveform& d_shape;
    int d_block_len;
    int d_spread;
    int d_max_skew; //!< Most that the offset changes the pilots' distance by; even.
    int d_hold;     //!< Samples that a peak must lead for: more than one pilot can pair across.
    float d_threshold;
    fft::fft_complex_fwd d_fft;
    fft::fft_complex_rev d_ifft;
    branch d_up_chirp;
    branch d_down_chirp;
    branch d_band;

    // A score's index is that of the last sample it depends on.
    history<float> d_up_chirp_score;
    fvec d_down_chirp_score;
    fvec d_pair_score;
    int d_scanned = 0;
    float d_peak_score = 0;
    int64_t d_peak = 0;
};

} // namespace gr::dmsvc::burst
