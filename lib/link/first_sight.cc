// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/first_sight.h"

#include "link/acceptance.h"
#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{

void first_sight::examine(const candidate& found)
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
    if (result != acquisition_result::decoded) {
        // Under other bursts even the pilots may not show, so any signal is worth a later search.
        if (result == acquisition_result::unreadable)
            d_pool.want_search(samples);
        else if (is_among_others ||
                 d_floor.is_disturbed(levels(d_rx.shape, d_rx.antennas, samples)))
            d_pool.suspect(samples);
        if (is_among_others && result == acquisition_result::unreadable &&
            read.pilot_evidence > tuning::crowd_evidence)
            d_crowded_until = read.start + shape.clear_distance();
        return;
    }
    d_busy_until = busy_until(shape, read);
    const float error_odds = d_rx.acquire.error_odds();
    const levels level(read.branches);
    // What may have been misread under another burst waits until that is subtracted.
    const bool is_sound = is_among_others
                              ? d_judge.stands_clear(level) && is_certain(read, error_odds)
                              : level.snr() > tuning::clear_sinr;
    const bool is_trusted =
        shape.is_message ? d_messages.has_room() : is_sound || !d_floor.is_disturbed(level);
    if (!is_trusted || !d_rx.out.admits(read, error_odds))
        return d_pool.want_search(samples);

    heard_burst& own = d_pool.add();
    own.found = found;
    own.level = level;
    if (shape.is_message) {
        own.began_alone = d_floor.is_reached(level);
        d_floor.learn(level);
        d_messages.start(own, read);
        if (!own.began_alone)
            return d_pool.subtract_preamble(own, read, true);
        own.reading = sketch(read, true);
        for (int slot = 0; slot < waveform::preamble_symbols; ++slot)
            d_pool.leave_in(own, slot, read.supposed.window + slot * shape.symbol_len);
        return;
    }
    own.state = burst_state::unchecked;
    own.extent = {read.start, read.start + shape.preamble_len()};
    d_judge.deliver(own, read, error_odds);
}

// Given a reading, a signal counts only if it also shows in the pilot on its side, and is more
// than the ringing of the burst's own edge.
bool first_sight::is_beside_signal(int64_t start, const preamble* read) const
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

} // namespace gr::dmsvc::burst
