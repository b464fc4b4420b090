// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/message_follower.h"

namespace gr::dmsvc::burst
{

//! Decides when a burst of the pool is delivered or counted, and which. Each is so at most once.
class judge
{
public:
    judge(stages& used, const noise_floor& floor, burst_pool& pool, overlap_reader& reader,
          message_follower& messages)
        : d_rx(used), d_floor(floor), d_pool(pool), d_reader(reader), d_messages(messages)
    {
    }

    //! Whether what else is in a burst's place cannot have misled its reading.
    bool stands_clear(const levels& level) const;
    //! Whether no later subtraction could change the verdict on the reader's result for this burst.
    bool is_clear(const heard_burst& own) const;
    //! Delivers a packet, unless it is a copy. The burst must be in the streams.
    void deliver(heard_burst& own, const preamble& read, float error_odds);
    //! Closes the bursts that start before `open`, and those within it that have nothing to wait
    //! for.
    void give_verdicts(const span& open);

private:
    float error_odds(const heard_burst& own) const;
    bool is_due(const heard_burst& own, const span& open) const;
    bool judge_as_overlapped(heard_burst& own);
    bool judge_as_alone(heard_burst& own);
    void reject(heard_burst& own);

    stages& d_rx;
    const noise_floor& d_floor;
    burst_pool& d_pool;
    overlap_reader& d_reader;
    message_follower& d_messages;
};

} // namespace gr::dmsvc::burst
