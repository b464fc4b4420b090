// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/plain_listener.h"

namespace gr::dmsvc::burst
{

void plain_listener::advance()
{
    follow_message();
    // The search goes on during a message, so a false or cut one hides no other.
    while (d_rx.detect.feed(d_rx.antennas))
        while (const std::optional<candidate> found = d_rx.detect.next())
            if (found->window >= d_busy_until)
                examine(*found);
    count_unreadable_before(common_end(d_rx.antennas) - d_rx.detect.reach() -
                            d_rx.shape.clear_distance());
}

void plain_listener::finish()
{
    drop_message();
    count_unreadable_before(common_end(d_rx.antennas));
}

void plain_listener::examine(const candidate& found)
{
    const acquisition_result result = d_rx.acquire.acquire(found);
    if (result == acquisition_result::nothing)
        return;
    const preamble& read = d_rx.acquire.best();
    const float error_odds = d_rx.acquire.error_odds();
    count_unreadable_before(read.start - d_rx.shape.clear_distance());
    if (result == acquisition_result::unreadable || !d_rx.out.admits(read, error_odds)) {
        if (!d_unreadable && !d_message)
            d_unreadable = read.start;
        return;
    }
    d_unreadable.reset();
    d_busy_until = busy_until(d_rx.shape, read);
    if (!d_rx.shape.is_message)
        return d_rx.out.deliver(d_rx.out.describe(read, error_odds));

    drop_message();
    bytes bits = with_room_for_message(read.word.bits);
    const int codewords = int(bits.size() / read.word.bits.size());
    d_message = {d_rx.out.describe(read, error_odds), std::move(bits), codewords, {}};
    d_rx.tracker.start(read, d_message->progress);
    follow_message();
}

// The edge of a strong burst can look like pilots. So what cannot be read waits to be counted,
// until it is clear that no good burst overlaps it.
void plain_listener::count_unreadable_before(int64_t position)
{
    if (!d_unreadable || *d_unreadable >= position)
        return;
    d_rx.out.reject();
    d_unreadable.reset();
}

void plain_listener::follow_message()
{
    if (!d_message)
        return;
    message_progress& progress = d_message->progress;
    while (progress.next < d_message->codewords) {
        if (!d_rx.tracker.can_step(progress))
            return;
        d_rx.tracker.step(progress, d_message->bits, message_tracker::mode::alone);
    }
    if (std::optional<bytes> payload = parse_message(d_message->bits)) {
        d_rx.out.complete(d_message->report, std::move(*payload), d_rx.tracker, progress);
        d_rx.out.deliver(std::move(d_message->report));
        d_busy_until = d_rx.tracker.window(progress) - d_rx.shape.fft_len / 2;
    } else {
        d_rx.out.fail_crc();
    }
    d_message.reset();
}

void plain_listener::drop_message()
{
    if (d_message)
        d_rx.out.reject();
    d_message.reset();
}

} // namespace gr::dmsvc::burst
