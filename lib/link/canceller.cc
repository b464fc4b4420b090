// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/canceller.h"

#include "link/acceptance.h"
#include "link/symbol_kernels.h"
#include "link/tuning.h"

#include "/tmp/sic_dbg.h"
namespace gr::dmsvc::burst
{
namespace
{

//! Symbols by which a sweep's own pace, and the bursts that overlap its oldest, reach further back.
constexpr int spare_symbols = tuning::sweep_symbols + 2 * waveform::preamble_symbols;

int patience(const waveform& shape, const detector& detect)
{
    return tuning::patience_symbols * shape.symbol_len + detect.lag();
}

float preamble_disturbance(const heard_burst& held)
{
    float sum = 0;
    for (int slot = 0; slot < waveform::preamble_symbols; ++slot)
        sum += held.replicas[slot].disturbance;
    return sum;
}

} // namespace

int canceller::look_back(const waveform& shape)
{
    return (tuning::patience_symbols + spare_symbols) * shape.symbol_len + shape.fine_len();
}

canceller::canceller(stages& used)
    : d_rx(used), d_floor(used.shape, used.antennas.size()), d_pool(used, d_floor),
      d_reader(used.shape, used.detect.spread(), used.antennas, used.estimator, used.decoder),
      d_messages(used, d_pool, d_floor,
                 (look_back(used.shape) + used.detect.reach()) / used.shape.symbol_len)
{
}

void canceller::advance()
{
    const waveform& shape = d_rx.shape;
    while (d_rx.detect.feed(d_rx.antennas)) {
        d_floor.hear(d_rx.detect.scorer());
        while (const std::optional<candidate> found = d_rx.detect.next())
            first_sight(*found);
    }
    const int64_t now = d_rx.detect.end();
    const int64_t oldest = now - patience(shape, d_rx.detect);
    if (shape.is_message)
        d_work_done += d_messages.advance(has_work_left() ? oldest : now + shape.fine_len());
    if (now < d_next_sweep)
        return;

    d_next_sweep = now + tuning::sweep_symbols * shape.symbol_len;
    d_work_allowed = std::min(d_work_allowed + tuning::sweep_symbols * tuning::work_per_symbol,
                              d_work_done + d_reader.decodes() + tuning::most_saved_work);
    sweep({{oldest, now - d_rx.detect.lag() - 2 * shape.preamble_len()}, (oldest + now) / 2});
    give_verdicts(oldest);
    d_messages.close_before(oldest);
    d_pool.forget_before(oldest - shape.preamble_len());
}

void canceller::finish()
{
    const int64_t now = d_rx.detect.end();
    const span open{now - patience(d_rx.shape, d_rx.detect),
                    d_rx.out.segment().end - d_rx.shape.preamble_len() + d_rx.shape.cp_len};
    d_work_allowed = d_work_done + d_reader.decodes() + tuning::most_saved_work;
    for (const int64_t stalled : {open.first, now})
        sweep({open, stalled});
    give_verdicts(now);
    d_messages.advance(open.first);
    d_messages.finish();
    d_pool.bursts().clear();
    for (front_end& antenna : d_rx.antennas)
        antenna.clear_ahead();
}

// Step 1: first sight.

void canceller::first_sight(const candidate& found)
{
    const waveform& shape = d_rx.shape;
    const int64_t start = found.window - shape.lead;
    const span samples{start, start + shape.preamble_len()};
    if (found.window < d_busy_until)
        return;
    if (start < d_crowded_until)
        return d_pool.want_search(samples);
    // A burst with silence on both sides is most likely alone, however poor it looks, and gets
    // every reading that might save it. Among others, that effort would be spent on their signal.
    bool is_among_others = is_beside_signal(start, nullptr);
    acquisition_result result = d_rx.acquire.acquire(found, is_among_others ? &d_floor : nullptr);
    const preamble& read = d_rx.acquire.best();
    // A flawed transmitter's bursts look disturbed too, and may follow each other without a pause.
    if (is_among_others && result != acquisition_result::nothing &&
        d_floor.is_disturbed(levels(read.branches)) && !is_beside_signal(read.start, &read)) {
        is_among_others = false;
        result = d_rx.acquire.acquire(found);
    }
    DBG("first %ld %.2f among %d res %d\n", start, found.cfo, is_among_others, int(result));
    if (result != acquisition_result::decoded) {
        if (is_among_others || result == acquisition_result::unreadable || is_loud(samples))
            d_pool.want_search(samples);
        if (is_among_others && result == acquisition_result::unreadable &&
            read.pilot_evidence > tuning::crowd_evidence)
            d_crowded_until = read.start + shape.clear_distance();
        return;
    }
    d_busy_until = busy_until(shape, read);
    const float error_odds = d_rx.acquire.error_odds();
    const levels level(read.branches);
    const bool is_sound = is_among_others ? stands_clear(level) && is_certain(read, error_odds)
                                          : level.snr() > tuning::clear_sinr;
    const bool is_trusted =
        shape.is_message ? d_messages.has_room() : is_sound || !d_floor.is_disturbed(level);
    if (!is_trusted || !d_rx.out.admits(read, error_odds))
        return d_pool.want_search(samples);

    heard_burst& own = d_pool.add();
    own.found = found;
    if (shape.is_message) {
        d_floor.learn(level);
        d_messages.start(own, read);
        d_pool.subtract_preamble(own, read, true);
        return;
    }
    own.state = burst_state::unchecked;
    own.level = level;
    own.extent = {read.start, read.start + shape.preamble_len()};
    deliver(own, read, error_odds);
}

// Given a reading, a signal counts only if it also shows in the pilot on its side, and is more
// than the ringing of the burst's own edge.
bool canceller::is_beside_signal(int64_t start, const preamble* read) const
{
    const waveform& shape = d_rx.shape;
    const int guard = 3 * shape.cp_len / 4;
    const int count = shape.fft_len / 4;
    for (size_t a = 0; a < d_rx.antennas.size(); ++a) {
        const auto intrudes = [&](int64_t first, const cvec branch::*pilot) {
            const float beside =
                d_rx.antennas[a].mean_power(first, count) * shape.subcarrier_gain();
            if (!d_floor.is_exceeded(a, beside) || read == nullptr)
                return d_floor.is_exceeded(a, beside);
            const branch& own = read->branches[a];
            const float hit = waveform::pilot_power * distance(own.*pilot, own.channel);
            return hit > tuning::intruding_share * beside * own.live &&
                   beside * own.live > tuning::ringing_share * energy(own.channel);
        };
        if (intrudes(start - guard - count, &branch::up_chirp) ||
            intrudes(start + shape.preamble_len() + guard, &branch::down_chirp))
            return true;
    }
    return false;
}

bool canceller::is_loud(const span& samples) const
{
    for (size_t a = 0; a < d_rx.antennas.size(); ++a)
        if (d_floor.is_exceeded(a,
                                d_rx.antennas[a].mean_power(samples.first, int(samples.length())) *
                                    d_rx.shape.subcarrier_gain()))
            return true;
    return false;
}

// Step 2: sweeps.

void canceller::sweep(const schedule& starts)
{
    for (heard_burst& held : d_pool.bursts())
        if (held.state == burst_state::unchecked && held.extent.first < starts.open.end)
            check_if_alone(held);
    // Each subtraction can uncover a burst, or clean one that could not be read.
    for (int round = 0; round < tuning::most_rounds && has_work_left(); ++round) {
        const bool has_read = read_disturbed(starts);
        const bool has_searched = search(starts.open);
        if (!has_read && !has_searched)
            break;
        if (d_rx.shape.is_message)
            d_work_done += d_messages.advance(starts.open.first);
    }
}

// Another burst either lies under this one and raises its noise, or has a pilot outside it.
void canceller::check_if_alone(heard_burst& own)
{
    DBG("check %ld reached %d near %d %.2f\n", own.extent.first, d_floor.is_reached(own.level),
        d_rx.detect.has_pilot_near(own.extent.first),
        d_floor.strength(own.level) / own.level.snr());
    if (d_floor.is_reached(own.level) && !d_rx.detect.has_pilot_near(own.extent.first))
        own.state = burst_state::alone;
    else
        subtract_delivered(own, true);
    d_floor.learn(own.level);
}

void canceller::subtract_delivered(heard_burst& own, bool prompts_search)
{
    d_reader.refit(own.reading);
    d_pool.subtract_preamble(own, d_reader.best(), true, prompts_search);
    own.state = burst_state::closed;
}

// Subtracts the delivered bursts that are in the way. Those that were alone prompt no search of
// their own, or one search would run along a whole row of them.
void canceller::make_way(const span& samples)
{
    for (heard_burst& held : d_pool.bursts())
        if (!held.is_subtracted() && held.extent.overlaps(samples))
            subtract_delivered(held, held.state == burst_state::unchecked &&
                                         !d_floor.is_reached(held.level));
}

bool canceller::read_disturbed(const schedule& starts)
{
    bool has_read = false;
    for (heard_burst* own : d_pool.by_strength()) {
        const int64_t start = own->extent.first;
        if (start < starts.open.first || start >= starts.open.end || !has_work_left())
            continue;
        const float change = preamble_disturbance(*own);
        if (own->state == burst_state::closed) {
            if (!own->delivered || change < tuning::refit_change)
                continue;
            d_pool.restore_preamble(*own);
            d_reader.refit(own->reading);
            if (own->message)
                d_messages.start(*own, d_reader.best());
            d_pool.subtract_preamble(*own, d_reader.best(), true);
        } else {
            const bool is_last_resort =
                start < starts.stalled && own->state != burst_state::following &&
                !std::exchange(own->has_had_last_resort, true) && d_floor.is_disturbed(own->level);
            if (change < tuning::reread_change && !is_last_resort)
                continue;
            read_again(*own, is_last_resort);
        }
        ++d_work_done;
        has_read = true;
    }
    return has_read;
}

bool canceller::search(const span& starts)
{
    const span limits =
        starts.within({d_rx.out.segment().first - d_rx.shape.preamble_len(), starts.end});
    // What these searches ask for in turn waits for the next round.
    std::vector<span> wanted;
    for (span next = d_pool.take_search(limits); !next.is_empty();
         next = d_pool.take_search(limits))
        wanted.push_back(next);
    for (const span& where : wanted) {
        make_way(where.widened(0, d_rx.shape.preamble_len()));
        for (const candidate& found : d_rx.detect.search(d_rx.antennas, where))
            if (has_work_left() && d_pool.bursts().size() < tuning::most_bursts)
                admit(found);
    }
    return !wanted.empty();
}

void canceller::admit(const candidate& found)
{
    ++d_work_done;
    const overlap_result result = d_reader.read(found);
    if (result == overlap_result::nothing)
        return;
    const preamble& read = d_reader.best();
    heard_burst& own = d_pool.add();
    own.found = found;
    own.level = levels(read.branches);
    own.extent = {read.start, read.start + d_rx.shape.preamble_len()};
    own.reading = sketch(read, result == overlap_result::codeword);
    // Pilots alone are no new burst where another may have left them.
    const auto is_twin = [&](const heard_burst& other) { return d_pool.is_twin(own, other); };
    if (result == overlap_result::pilots &&
        (d_pool.may_be_remnant(own) ||
         std::any_of(d_pool.bursts().begin(), d_pool.bursts().end(), is_twin)))
        return d_pool.remove(own);
    adopt(own, result);
}

void canceller::read_again(heard_burst& own, bool is_last_resort)
{
    d_pool.restore_preamble(own);
    const overlap_result result = d_reader.read_again(own.reading, is_last_resort);
    if (result == overlap_result::nothing)
        d_pool.withdraw(own); // its pilots were another burst's
    else
        adopt(own, result);
}

// Takes the reader's result as the burst's, which must be in the streams, and subtracts it.
void canceller::adopt(heard_burst& own, overlap_result result)
{
    const preamble& read = d_reader.best();
    const bool is_usable = d_rx.shape.is_in_range(read.supposed.cfo);
    const bool has_codeword = result == overlap_result::codeword &&
                              (!d_rx.shape.is_message || (is_usable && d_rx.out.admits(read, 0) &&
                                                          (own.message || d_messages.has_room())));
    if (!has_codeword) {
        if (own.message)
            d_pool.withdraw_message(own);
        own.state = burst_state::unread;
    } else if (d_rx.shape.is_message) {
        d_messages.start(own, read);
    } else {
        own.state = burst_state::guessed;
        own.reading = sketch(read, true);
        own.level = levels(read.branches);
        if (is_usable && is_clear(own)) {
            own.state = burst_state::closed;
            deliver(own, read, d_reader.error_odds());
            d_floor.learn(own.level);
        }
    }
    d_pool.subtract_preamble(own, read, has_codeword);
    DBG("adopt %ld st %d res %d cfo %.3f pe %.0f ce %.0f odds %g snr %.1f str %.1f w %d\n",
        own.extent.first, int(own.state), int(result), read.supposed.cfo, read.pilot_evidence,
        read.codeword_evidence, read.word.error_odds, own.level.snr(), d_floor.strength(own.level),
        own.reading.paths.width);
}

// Whether what else is in a burst's place cannot have misled its reading. It takes little to turn
// the pilots' phase, which is all that tells the codewords of a symmetric code apart.
bool canceller::stands_clear(const levels& level) const
{
    return !d_floor.is_disturbed(level) ||
           level.snr() >
               (d_rx.decoder.is_symmetric() ? tuning::clear_phase_sinr : tuning::clear_sinr);
}

// Of the reader's result, which must be the burst's.
float canceller::error_odds(const heard_burst& own) const
{
    const bool may_be_turned =
        d_pool.has_double(own) || (d_rx.decoder.is_symmetric() && !stands_clear(own.level));
    return d_reader.error_odds() + (may_be_turned ? tuning::wrong_phase_odds : 0);
}

// Whether no later subtraction could change the verdict on that.
bool canceller::is_clear(const heard_burst& own) const
{
    const preamble& read = d_reader.best();
    // A burst without neighbours is here because first sight doubted it, and knew better.
    return stands_clear(own.level) && read.codeword_evidence > tuning::sure_evidence &&
           is_certain(read, error_odds(own)) && d_rx.out.admits(read, 0) &&
           d_pool.is_overlapped(own.extent, own) && !d_pool.is_copy(own, to_bytes(read.word.bits));
}

// Step 3: verdicts.

void canceller::give_verdicts(int64_t before)
{
    for (heard_burst* own : d_pool.by_strength()) {
        if (own->extent.first >= before || !own->awaits_verdict())
            continue;
        const bool is_guessed = own->state == burst_state::guessed;
        own->state = burst_state::closed;
        d_pool.restore_preamble(*own);
        const bool is_judged = is_guessed && judge_as_overlapped(*own);
        if (is_judged || d_pool.may_be_remnant(*own) || !judge_as_alone(*own))
            d_pool.keep_preamble(*own);
    }
}

// Under bursts that could not be subtracted, only the overlap reader's model holds. Returns whether
// that gave a verdict.
bool canceller::judge_as_overlapped(heard_burst& own)
{
    if (!d_pool.is_overlapped(own.extent, own) ||
        d_reader.read_again(own.reading, false) != overlap_result::codeword)
        return false;
    const preamble& read = d_reader.best();
    const bool may_be_remnant = d_pool.may_be_remnant(own);
    own.level = levels(read.branches);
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
bool canceller::judge_as_alone(heard_burst& own)
{
    const bool is_overlapped = d_pool.is_overlapped(own.extent, own);
    for (heard_burst& other : d_pool.bursts())
        if (other.awaits_verdict() && d_pool.is_twin(own, other))
            d_pool.dissolve(other);
    const hypothesis& supposed = own.reading.supposed;
    const acquisition_result result =
        is_overlapped ? d_rx.acquire.acquire({supposed.window, supposed.cfo}, &d_floor)
                      : d_rx.acquire.acquire(own.found);
    DBG("alone %ld %d res %d found %ld %.2f\n", own.extent.first, is_overlapped, int(result),
        own.found.window, own.found.cfo);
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

void canceller::reject(const heard_burst& own)
{
    DBG("reject %ld %d\n", own.extent.first, d_pool.is_countable(own));
    if (d_pool.is_countable(own))
        d_rx.out.reject();
}

void canceller::deliver(heard_burst& own, const preamble& read, float error_odds)
{
    packet received = d_rx.out.describe(read, error_odds);
    own.reading = sketch(read, true);
    DBG("deliver %ld\n", own.extent.first);
    if (d_pool.is_copy(own, received.payload))
        return;
    own.delivered = received.payload;
    own.was_doubtful = !is_certain(read, error_odds);
    d_rx.out.deliver(std::move(received));
}

} // namespace gr::dmsvc::burst
