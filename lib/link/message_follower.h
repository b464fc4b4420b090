// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_pool.h"

namespace gr::dmsvc::burst
{

/*!
 * Follows all the messages of a pool at once.
 *
 * Each symbol is subtracted as soon as it is decoded, long before the CRC can vouch for it. So what
 * lies under a message is heard at once, and the memory does not grow with a message's length. When
 * another burst is subtracted from under a symbol, the message goes back there and is read again.
 */
class message_follower
{
public:
    //! A message can go back this many symbols.
    message_follower(stages& used, burst_pool& pool, const noise_floor& floor, int most_symbols);

    //! Whether there is room for another message.
    bool has_room();
    //! Starts, or starts again, from a preamble whose header parses. That is not yet subtracted.
    void start(heard_burst& own, const preamble& read);
    //! Reads the symbols that have come, and those from `oldest` on that are worth reading again.
    //! Returns the number of the latter.
    int advance(int64_t oldest);
    //! Gives up on the messages that have failed and that no burst starting within `open` can save.
    void close_failed(const span& open);
    //! Gives up on all that are left.
    void finish();

private:
    int rewind(heard_burst& own, int64_t oldest);
    int64_t limit(const heard_burst& own);
    void step(heard_burst& own);
    bool has_ended_early(const heard_burst& own) const;
    void check_crc(heard_burst& own);
    void give_up(heard_burst& own);
    message_progress& checkpoint(followed_message& message, int data_symbol) const;

    stages& d_rx;
    burst_pool& d_pool;
    const noise_floor& d_floor;
    int d_most_symbols;
};

} // namespace gr::dmsvc::burst
