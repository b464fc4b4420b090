// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/judge.h"

namespace gr::dmsvc::burst
{

/*!
 * Reads each candidate as soon as its preamble has come, as a receiver without cancellation would.
 *
 * If that leaves no doubt, the burst is delivered, or followed if it is a message. So a lone burst
 * pays nothing for cancellation, in delay or in sensitivity, and stays in the streams until it is
 * in the way. All else is left to a later search.
 */
class first_sight
{
public:
    first_sight(stages& used, noise_floor& floor, burst_pool& pool, message_follower& messages,
                judge& verdicts)
        : d_rx(used), d_floor(floor), d_pool(pool), d_messages(messages), d_judge(verdicts)
    {
    }

    void examine(const candidate& found);

private:
    bool is_beside_signal(int64_t start, const preamble* read) const;

    stages& d_rx;
    noise_floor& d_floor;
    burst_pool& d_pool;
    message_follower& d_messages;
    judge& d_judge;
    int64_t d_busy_until = INT64_MIN; //!< Earlier candidates overlap a burst that has been decoded,
    int64_t d_crowded_until = INT64_MIN; //!< or one that could not be, for other bursts.
};

} // namespace gr::dmsvc::burst
