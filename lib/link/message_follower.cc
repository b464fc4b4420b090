// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/message_follower.h"

#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

bool is_under_way(const heard_burst& held)
{
    return held.message && held.message->next < held.message->codewords;
}

} // namespace

message_follower::message_follower(stages& used, burst_pool& pool, const noise_floor& floor,
                                   int most_symbols)
    : d_rx(used), d_pool(pool), d_floor(floor), d_most_symbols(most_symbols)
{
}

bool message_follower::has_room()
{
    return std::count_if(d_pool.bursts().begin(), d_pool.bursts().end(), is_under_way) <
           tuning::most_messages;
}

message_progress& message_follower::checkpoint(followed_message& message, int data_symbol) const
{
    return message.checkpoints[data_symbol % d_most_symbols];
}

void message_follower::start(heard_burst& own, const preamble& read)
{
    if (own.message && own.reading.bits != read.word.bits)
        d_pool.withdraw_message(own);
    if (!own.message) {
        followed_message& made = own.message.emplace();
        made.bits = with_room_for_message(read.word.bits);
        made.codewords = int(made.bits.size() / read.word.bits.size());
        made.checkpoints = d_pool.used_checkpoints();
        made.checkpoints.resize(std::min(d_most_symbols, made.codewords + 1));
        own.state = burst_state::following;
    }
    followed_message& message = *own.message;
    message.report = d_rx.out.describe(read, 0);
    message.next = 1;
    d_rx.tracker.start(read, checkpoint(message, 1));
    own.extent = {read.start,
                  read.start + int64_t{waveform::slot(message.codewords)} * d_rx.shape.symbol_len};
}

int message_follower::advance(int64_t oldest)
{
    const auto has_work = [this](heard_burst& held) {
        const auto is_changed = [](const replica& old) { return old.disturbance > 0; };
        return (is_under_way(held) &&
                d_rx.tracker.can_step(checkpoint(*held.message, held.message->next))) ||
               std::any_of(held.replicas.begin(), held.replicas.end(), is_changed);
    };
    if (std::none_of(d_pool.bursts().begin(), d_pool.bursts().end(), has_work))
        return 0;
    int again = 0;
    for (heard_burst* own : d_pool.by_strength()) {
        if (!own->message)
            continue;
        again += rewind(*own, oldest);
        followed_message& message = *own->message;
        if (!is_under_way(*own))
            continue;
        const int64_t last_window = limit(*own);
        while (is_under_way(*own) &&
               d_rx.tracker.window(checkpoint(message, message.next)) <= last_window)
            step(*own);
        if (own->state == burst_state::following && !is_under_way(*own))
            check_crc(*own);
        else if (own->state == burst_state::following && has_ended_early(*own))
            give_up(*own);
    }
    return again;
}

// Returns the number of symbols that it goes back by.
int message_follower::rewind(heard_burst& own, int64_t oldest)
{
    followed_message& message = *own.message;
    const int earliest = std::max(
        {1, own.first_slot - 2, own.first_slot + int(own.replicas.size()) - 1 - d_most_symbols});
    for (int data_symbol = earliest; data_symbol < message.next; ++data_symbol) {
        const replica& old = own.replica_of(waveform::slot(data_symbol));
        if (old.symbol.first >= oldest &&
            old.disturbance > (old.is_sure ? tuning::refit_change : tuning::reread_change)) {
            return std::exchange(message.next, data_symbol) - data_symbol;
        }
    }
    return 0;
}

// The last FFT window to read now. A message waits a little for a much stronger one to be
// subtracted, or each of its symbols would first be decoded as junk.
int64_t message_follower::limit(const heard_burst& own)
{
    constexpr int most_wait = 3; // symbols
    const waveform& shape = d_rx.shape;
    const int64_t newest = common_end(d_rx.antennas) - shape.fft_len;
    int64_t last = newest;
    for (heard_burst& other : d_pool.bursts())
        if (is_under_way(other) &&
            d_floor.strength(other.level) > tuning::disturbance * d_floor.strength(own.level))
            last = std::min(last,
                            d_rx.tracker.window(checkpoint(*other.message, other.message->next)) -
                                shape.symbol_len + shape.cp_len);
    const bool is_at_end = common_end(d_rx.antennas) > d_rx.out.segment().end;
    return is_at_end ? newest : std::max(last, newest - most_wait * shape.symbol_len);
}

void message_follower::step(heard_burst& own)
{
    using mode = message_tracker::mode;
    followed_message& message = *own.message;
    const int data_symbol = message.next++;
    message_progress& progress = checkpoint(message, message.next);
    progress = checkpoint(message, data_symbol);
    const int64_t window = d_rx.tracker.window(progress);
    mode how = mode::known;
    if (own.state == burst_state::following)
        how = d_pool.relations().is_overlapped({window, window + d_rx.shape.fft_len}, own)
                  ? mode::overlapped
                  : mode::alone;

    const int slot = waveform::slot(data_symbol);
    const bool is_new = slot == own.first_slot + int(own.replicas.size());
    d_pool.restore_symbol(own, data_symbol);
    const tracked_symbol& read = d_rx.tracker.step(progress, message.bits, how);
    // Most messages are alone, and it would double their cost to subtract and search each symbol.
    const bool has_codeword = read.evidence > tuning::guess_evidence;
    const bool is_alone = own.began_alone && has_codeword && how != mode::overlapped &&
                          d_floor.is_reached(levels(read.branches), 1);
    if (is_alone && is_new)
        d_pool.leave_in(own, slot, read.at.window);
    else
        d_pool.subtract_symbol(own, data_symbol, read, has_codeword, !is_alone);
    replica& made = own.replica_of(slot);
    made.is_sure = how == mode::known || (read.evidence > tuning::sure_evidence &&
                                          read.word.error_odds < tuning::sure_odds);
    made.is_silent = !(read.evidence > 0) && !d_floor.is_disturbed(levels(read.branches));
}

// Its length was false, or it was cut, and it must not hold up the burst that came in its place.
bool message_follower::has_ended_early(const heard_burst& own) const
{
    const auto silence =
        std::search_n(own.replicas.begin(), own.replicas.end(), tuning::silent_symbols, true,
                      [](const replica& made, bool) { return made.is_silent; });
    return silence != own.replicas.end() &&
           d_pool.relations().is_overlapped({silence->symbol.first, own.extent.end}, own);
}

// A message that fails stays open, since a burst that spoilt it may yet be subtracted.
void message_follower::check_crc(heard_burst& own)
{
    followed_message& message = *own.message;
    const message_progress& last = checkpoint(message, message.next);
    own.extent.end = d_rx.tracker.window(last) - d_rx.shape.lead;
    std::optional<bytes> payload = parse_message(message.bits);
    if (!payload)
        return;
    own.state = burst_state::closed;
    if (d_pool.relations().is_copy(own, *payload))
        return;
    own.delivered = payload;
    d_rx.out.complete(message.report, std::move(*payload), d_rx.tracker, last);
    d_rx.out.deliver(std::move(message.report));
}

void message_follower::give_up(heard_burst& own)
{
    own.was_counted = d_pool.relations().is_countable(own);
    if (own.was_counted && is_under_way(own))
        d_rx.out.reject();
    else if (own.was_counted)
        d_rx.out.fail_crc();
    own.extent.end = d_rx.tracker.window(checkpoint(*own.message, own.message->next));
    own.state = burst_state::closed;
    own.reading.bits.clear();
    own.message.reset();
}

void message_follower::close_failed(const span& open)
{
    for (heard_burst& held : d_pool.bursts()) {
        if (held.state != burst_state::following || is_under_way(held))
            continue;
        const int64_t end = held.extent.end;
        if (end < open.first ||
            (end < open.end && !d_pool.relations().is_overlapped(held.extent, held)))
            give_up(held);
    }
}

void message_follower::finish()
{
    for (heard_burst& held : d_pool.bursts())
        if (held.state == burst_state::following)
            give_up(held);
}

} // namespace gr::dmsvc::burst
