// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/pilot_scorer.h"
#include "link/span.h"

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
 * down-chirp. So two matched filters cover the whole range.
 *
 * feed() and next() follow the streams as they come. The scores are kept for a while, so that
 * search() can go back to where a burst has since been subtracted.
 */
class detector
{
public:
    //! search() can go back `look_back` samples further than reach().
    detector(const waveform& shape, int antennas, int look_back);

    //! Scores the next samples of the streams. False if it is not yet time to.
    bool feed(const front_ends& antennas);
    //! It has scored the samples before this.
    int64_t end() const { return d_up_chirp_score.end(); }
    //! The next candidate. The streams already hold its preamble, and 3 spread() samples more.
    std::optional<candidate> next();

    //! Notes that these samples have changed.
    void outdate(const span& samples);
    //! The candidates that start within `starts` as the streams are now, the clearest first.
    const std::vector<candidate>& search(const front_ends& antennas, const span& starts);
    //! Whether a gap holds the outer pilot of a burst that goes on beyond its end, or its start.
    bool has_first_pilot_in(const span& gap) const;
    bool has_last_pilot_in(const span& gap) const;

    const pilot_scorer& scorer() const { return d_scorer; }
    int spread() const { return d_scorer.spread(); }
    //! Most samples between the end of a preamble and its coming out as a candidate.
    int lag() const { return d_hold + 3 * spread() / 2 + d_max_skew / 2; }
    //! Most samples between the start of a candidate and the end of the stream.
    int reach() const;

private:
    int64_t score_index(int64_t start) const;
    int lone_pilot_places(const span& gap) const;
    bool has_lone_pilot(const history<float>& scores, int64_t first, int count) const;
    void revise(const front_ends& antennas, const span& scores);
    candidate locate(int64_t down_chirp_end) const;

    const waveform& d_shape;
    pilot_scorer d_scorer;  //!< At the end of the streams.
    pilot_scorer d_reviser; //!< Wherever scores are outdated.
    int d_max_skew;         //!< Most that the offset changes the pilots' distance by; even.
    int d_hold; //!< Samples that a peak must lead for: more than one pilot can pair across.
    float d_threshold;
    history<float> d_up_chirp_score;
    history<float> d_down_chirp_score;

    // For next().
    fvec d_pair_score;
    int d_count = 0; //!< Of the samples that feed() scored.
    int d_scanned = 0;
    float d_peak_score = 0;
    int64_t d_peak = 0;

    // For search().
    span_set d_outdated;
    fvec d_revised_up;
    fvec d_revised_down;
    fvec d_searched;                                //!< The pairs' scores.
    std::vector<std::pair<float, int64_t>> d_peaks; //!< Scores and their indices.
    std::vector<candidate> d_found;
};

} // namespace gr::dmsvc::burst
