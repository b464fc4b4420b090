// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/canceller.h"

#include "link/tuning.h"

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
                 (look_back(used.shape) + used.detect.reach()) / used.shape.symbol_len),
      d_judge(used, d_floor, d_pool, d_reader, d_messages),
      d_first_sight(used, d_floor, d_pool, d_messages, d_judge)
{
}

void canceller::advance()
{
    const waveform& shape = d_rx.shape;
    while (d_rx.detect.feed(d_rx.antennas)) {
        d_floor.hear(d_rx.detect.scorer());
        while (const std::optional<candidate> found = d_rx.detect.next())
            d_first_sight.examine(*found);
    }
    const int64_t now = d_rx.detect.end();
    const int64_t oldest = now - patience(shape, d_rx.detect);
    // New symbols are always read; going back over old ones is work like any other.
    if (shape.is_message)
        d_work_done += d_messages.advance(has_work_left() ? oldest : now + shape.fine_len());
    if (now < d_next_sweep)
        return;

    d_next_sweep = now + tuning::sweep_symbols * shape.symbol_len;
    d_work_allowed = std::min(d_work_allowed + tuning::sweep_symbols * tuning::work_per_symbol,
                              d_work_done + d_reader.decodes() + tuning::most_saved_work);
    // The last resort comes halfway, so that what it uncovers still has time.
    const span open{oldest, now - d_rx.detect.lag() - 2 * shape.preamble_len()};
    sweep({open, (oldest + now) / 2, open.end + shape.preamble_len()});
    d_judge.give_verdicts(open);
    d_messages.close_failed(open);
    d_pool.forget_before(oldest - shape.preamble_len());
}

void canceller::finish()
{
    const int64_t now = d_rx.detect.end();
    const span open{now - patience(d_rx.shape, d_rx.detect),
                    d_rx.out.segment().end - d_rx.shape.preamble_len() + d_rx.shape.cp_len};
    d_work_allowed = d_work_done + d_reader.decodes() + tuning::most_saved_work;
    for (const int64_t stalled : {open.first, now})
        sweep({open, stalled, now + 2 * d_rx.shape.preamble_len()});
    d_judge.give_verdicts({now, now});
    d_messages.advance(open.first);
    d_messages.finish();
    d_pool.bursts().clear();
    d_seen = 0;
    for (front_end& antenna : d_rx.antennas)
        antenna.clear_ahead();
}

void canceller::sweep(const schedule& starts)
{
    for (heard_burst& held : d_pool.bursts()) {
        if (held.state == burst_state::unchecked && held.extent.first < starts.open.end)
            check_if_alone(held);
        if (held.vouches_for_its_place())
            check_ends(held, {d_seen, starts.seen});
    }
    d_seen = starts.seen;
    d_pool.settle_suspicions(starts.open.end);
    // Each subtraction can uncover a burst, or clean one that could not be read.
    for (int round = 0; round < tuning::most_rounds && has_work_left(); ++round) {
        if (d_rx.shape.is_message)
            part_neighbours(starts.open.first);
        const bool has_read = read_disturbed(starts);
        const bool has_searched = search(starts.open);
        if (!has_read && !has_searched)
            break;
        if (d_rx.shape.is_message)
            d_work_done += d_messages.advance(starts.open.first);
    }
}

// A burst that lies well under this one raises its noise.
void canceller::check_if_alone(heard_burst& own)
{
    own.began_alone = d_floor.is_reached(own.level);
    if (own.began_alone)
        own.state = burst_state::alone;
    else
        subtract_delivered(own, true);
    d_floor.learn(own.level);
}

// One that only reaches into it has a pilot outside. The end waits until first sight has passed it,
// since the next burst's edge looks the same.
void canceller::check_ends(const heard_burst& own, const span& newly_seen)
{
    const auto [first, end] = own.extent;
    const int reach = d_rx.shape.preamble_len();
    if (newly_seen.holds(first) && d_rx.detect.has_first_pilot_in(d_pool.gap_before(own)))
        d_pool.want_search({first, first + reach});
    if (newly_seen.holds(end + d_pool.gap_reach()) &&
        d_rx.detect.has_last_pilot_in(d_pool.gap_after(own)))
        d_pool.want_search({end - reach, end});
}

void canceller::subtract_delivered(heard_burst& own, bool prompts_search)
{
    d_reader.refit(own.reading);
    d_pool.subtract_preamble(own, d_reader.best(), true, prompts_search);
    own.state = burst_state::closed;
}

// A weak message may reach too little into a strong one to show there, and still be spoilt by it.
void canceller::part_neighbours(int64_t oldest)
{
    for (const heard_burst& own : d_pool.bursts()) {
        if (!own.began_alone)
            continue;
        for (const heard_burst& other : d_pool.bursts())
            if (const span shared = own.extent.within(other.extent);
                &other != &own && 4 * shared.length() > d_rx.shape.cp_len)
                make_way(shared, oldest);
    }
}

// Subtracts the delivered bursts that are in the way. Those that were alone prompt no search of
// their own, or one search would run along a whole row of them.
void canceller::make_way(const span& samples, int64_t oldest)
{
    bool has_symbols_in = false;
    for (heard_burst& held : d_pool.bursts()) {
        if (!held.extent.overlaps(samples))
            continue;
        if (held.state == burst_state::unchecked)
            check_if_alone(held);
        if (held.state == burst_state::alone)
            subtract_delivered(held, false);
        for (size_t i = 0; i < held.replicas.size(); ++i) {
            replica& made = held.replicas[i];
            if (!made.is_left_in || !made.symbol.overlaps(samples) || made.symbol.first < oldest)
                continue;
            if (held.first_slot + i >= waveform::preamble_symbols) {
                made.disturbance = HUGE_VALF; // its follower then reads it again, and subtracts it
                has_symbols_in = true;
            } else if (held.extent.first >= oldest && !held.reading.bits.empty()) {
                d_reader.refit(held.reading);
                d_pool.subtract_preamble(held, d_reader.best(), true, false);
            }
        }
    }
    if (has_symbols_in)
        d_work_done += d_messages.advance(oldest);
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
            const bool is_last_resort = start < starts.stalled && own->awaits_verdict() &&
                                        !std::exchange(own->has_had_last_resort, true);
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
        starts.within({d_rx.out.segment().first - d_rx.shape.symbol_len, starts.end});
    // What these searches ask for in turn waits for the next round.
    std::vector<span> wanted;
    for (span next = d_pool.take_search(limits); !next.is_empty();
         next = d_pool.take_search(limits))
        wanted.push_back(next);
    for (const span& where : wanted) {
        make_way(where.widened(0, d_rx.shape.preamble_len()), starts.first);
        for (const candidate& found : d_rx.detect.search(d_rx.antennas, where))
            if (has_work_left() && d_pool.bursts().size() < tuning::most_bursts)
                admit(found);
    }
    return !wanted.empty();
}

void canceller::admit(const candidate& found)
{
    ++d_work_done;
    // Far below a subtracted burst, most candidates are made of what its flaws have left.
    const span samples{found.window, found.window + d_rx.shape.preamble_len()};
    const bool is_faint = d_floor.strength(levels(d_rx.shape, d_rx.antennas, samples)) <
                          tuning::rough_share * d_pool.strongest_in(samples);
    const overlap_result result = d_reader.read(found, is_faint);
    if (result == overlap_result::nothing)
        return;
    const preamble& read = d_reader.best();
    heard_burst& own = d_pool.add();
    own.found = found;
    own.level = levels(read.branches);
    own.extent = {read.start, read.start + d_rx.shape.preamble_len()};
    own.reading = sketch(read, result == overlap_result::codeword);
    // Pilots alone are no new burst where another may have left them.
    const auto is_twin = [&](const heard_burst& other) {
        return d_pool.relations().is_twin(own, other);
    };
    if (result == overlap_result::pilots &&
        (d_pool.relations().may_be_remnant(own) ||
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
        if (is_usable && d_judge.is_clear(own)) {
            own.state = burst_state::closed;
            d_judge.deliver(own, read, d_reader.error_odds());
            d_floor.learn(own.level);
        }
    }
    d_pool.subtract_preamble(own, read, has_codeword);
}

} // namespace gr::dmsvc::burst
