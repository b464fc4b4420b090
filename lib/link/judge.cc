// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/judge.h"

#include "link/acceptance.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{

// A symmetric code needs more room: it takes little to turn the pilots' phase, which is all that
// tells its codewords apart.
bool judge::stands_clear(const levels& level) const
{
    return !d_floor.is_disturbed(level) ||
           level.snr() >
               (d_rx.decoder.is_symmetric() ? tuning::clear_phase_sinr : tuning::clear_sinr);
}

// Of the reader's result, which must be the burst's.
float judge::error_odds(const heard_burst& own) const
{
    const bool may_be_turned = d_pool.relations().has_double(own) ||
                               (d_rx.decoder.is_symmetric() && !stands_clear(own.level));
    return d_reader.error_odds() + (may_be_turned ? tuning::wrong_phase_odds : 0);
}

bool judge::is_clear(const heard_burst& own) const
{
    const preamble& read = d_reader.best();
    // A burst without neighbours is here because first sight doubted it, and knew better.
    return stands_clear(own.level) && read.codeword_evidence > tuning::sure_evidence &&
           is_certain(read, error_odds(own)) && d_rx.out.admits(read, 0) &&
           d_pool.relations().is_overlapped(own.extent, own) &&
           !d_pool.relations().is_copy(own, to_bytes(read.word.bits));
}

// A weak burst that is alone in plain noise has nothing to gain, once all around it has been
// searched. A strong one that cannot be read may be two.
bool judge::is_due(const heard_burst& own, const span& open) const
{
    const bool is_weak = !d_floor.is_disturbed(own.level) && own.level.snr() < tuning::clear_sinr;
    return own.extent.first < open.first || (own.extent.end < open.end && is_weak &&
                                             !d_pool.relations().is_overlapped(own.extent, own));
}

void judge::give_verdicts(const span& open)
{
    for (heard_burst* own : d_pool.by_strength()) {
        if (!own->awaits_verdict() || !is_due(*own, open))
            continue;
        const bool is_guessed = own->state == burst_state::guessed;
        own->state = burst_state::closed;
        d_pool.restore_preamble(*own);
        const bool is_judged = is_guessed && judge_as_overlapped(*own);
        if (is_judged || d_pool.relations().may_be_remnant(*own) || !judge_as_alone(*own))
            d_pool.keep_preamble(*own);
    }
}

// Under bursts that could not be subtracted, only the overlap reader's model holds. Returns whether
// that gave a verdict.
bool judge::judge_as_overlapped(heard_burst& own)
{
    if (!d_pool.relations().is_overlapped(own.extent, own) ||
        d_reader.read_again(own.reading, false) != overlap_result::codeword)
        return false;
    const preamble& read = d_reader.best();
    const bool may_be_remnant = d_pool.relations().may_be_remnant(own);
    own.level = levels(read.branches);
    // Two that cannot be told apart may be the halves of one, unless they explain everything.
    if (d_pool.relations().has_double(own) && !stands_clear(own.level))
        return false;
    const float odds = error_odds(own);
    const float least_evidence =
        may_be_remnant ? tuning::sure_evidence : tuning::strict_codeword_evidence;
    if (odds > tuning::overlapped_odds || read.codeword_evidence < least_evidence ||
        !d_rx.shape.is_in_range(read.supposed.cfo))
        return false;
    if (d_rx.out.admits(read, odds))
        deliver(own, read, odds);
    else
        reject(own);
    return true;
}

// With all else out of its way, it gets the verdict that a lone burst would. Returns whether that
// has subtracted a new reading.
bool judge::judge_as_alone(heard_burst& own)
{
    const bool is_overlapped = d_pool.relations().is_overlapped(own.extent, own);
    // A twin holds a part of its pilots, and would be counted a second time.
    for (heard_burst& other : d_pool.bursts())
        if (other.awaits_verdict() && d_pool.relations().is_twin(own, other))
            d_pool.dissolve(other);
    const hypothesis& supposed = own.reading.supposed;
    const acquisition_result result =
        is_overlapped ? d_rx.acquire.acquire({supposed.window, supposed.cfo}, &d_floor)
                      : d_rx.acquire.acquire(own.found);
    if (result == acquisition_result::nothing)
        return false;
    const preamble& read = d_rx.acquire.best();
    const bool is_believed =
        result == acquisition_result::decoded && d_rx.out.admits(read, d_rx.acquire.error_odds()) &&
        (d_rx.shape.is_message ? d_messages.has_room()
                               : !is_overlapped || !d_floor.is_disturbed(levels(read.branches)));
    if (!is_believed) {
        reject(own);
        return false;
    }
    if (d_rx.shape.is_message)
        d_messages.start(own, read);
    else
        deliver(own, read, d_rx.acquire.error_odds());
    d_pool.subtract_preamble(own, read, true);
    return true;
}

void judge::reject(heard_burst& own)
{
    own.was_counted = d_pool.relations().is_countable(own);
    if (own.was_counted)
        d_rx.out.reject();
}

void judge::deliver(heard_burst& own, const preamble& read, float error_odds)
{
    packet received = d_rx.out.describe(read, error_odds);
    own.reading = sketch(read, true);
    if (d_pool.relations().is_copy(own, received.payload))
        return;
    own.delivered = received.payload;
    own.was_doubtful = !is_certain(read, error_odds);
    d_rx.out.deliver(std::move(received));
}

} // namespace gr::dmsvc::burst
