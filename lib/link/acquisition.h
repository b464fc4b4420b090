// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/noise_floor.h"
#include "link/preamble_estimator.h"
#include "link/synchronizer.h"

namespace gr::dmsvc::burst
{

enum class acquisition_result {
    nothing,    //!< As far as one can tell, noise.
    unreadable, //!< Pilots, but no codeword to believe.
    decoded,
};

/*!
 * Searches for the likeliest reading of a candidate. One likelihood ranks them all.
 *
 * It begins with the synchronizer's offsets, and most bursts need only the first. Where that leaves
 * doubt it goes on: to the codeword as a pilot, to a wrong sample rate, and to the offsets that a
 * fast fade can hide.
 */
class acquisition
{
public:
    acquisition(const waveform& shape, int spread, const front_ends& antennas,
                channel_estimator& channels, symbol_decoder& decoder);

    //! Given a floor, it spends little on a burst that others disturb, and may leave it unread.
    acquisition_result acquire(candidate found, const noise_floor* floor = nullptr);
    //! What acquire() found, unless that was nothing.
    const preamble& best() const { return d_best; }
    //! The odds that its bits are wrong.
    float error_odds() const;

private:
    bool fit_in_phase(const hypothesis& supposed);
    bool read_data();
    void try_motion(const hypothesis& origin);
    void try_rate_errors(const hypothesis& origin);
    void leave_trial_unread();
    void decode_trial();
    void decode_again();
    void score(preamble& decoded);
    void keep_if_best(preamble& decoded);
    bool could_win() const;
    bool is_surely_a_burst();
    bool has_codeword() const;
    bool is_suspect() const;
    bool fits_better();
    bool may_be_fading_fast() const;

    const waveform& d_shape;
    double d_turn; //!< The offset, in subcarriers, that adds a whole turn between the pilots.
    synchronizer d_sync;
    preamble_estimator d_estimator;
    symbol_decoder& d_decoder;
    preamble d_best;
    preamble d_trial;
    preamble d_retrial;
    decision d_second_word;
    symbol_decoder::effort d_effort = symbol_decoder::effort::full;
    bool d_has_best = false;
    float d_rival_evidence = 0; //!< Of the best reading whose bits differ from d_best's.
};

} // namespace gr::dmsvc::burst
