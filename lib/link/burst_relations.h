// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/heard_burst.h"

#include <list>

namespace gr::dmsvc::burst
{

/*!
 * What a burst is to the others near it.
 *
 * No subtraction is exact, and what it leaves is detected like any signal. These tests tell such a
 * remnant from another sender's burst, so that nothing is delivered or counted twice.
 */
class burst_relations
{
public:
    burst_relations(const stages& used, const noise_floor& floor,
                    const std::list<heard_burst>& bursts)
        : d_rx(used), d_floor(floor), d_bursts(bursts)
    {
    }

    //! Whether a burst other than `own` overlaps these samples, and may not be a part of it.
    bool is_overlapped(const span& samples, const heard_burst& own) const;
    //! Whether another has pilots where this one has, and no codeword of its own to show for it.
    bool is_twin(const heard_burst& own, const heard_burst& other) const;
    //! Whether it may be only what a stronger burst has left behind.
    bool may_be_remnant(const heard_burst& own) const;
    //! Whether another burst, not much weaker, has pilots that cannot be told from its own.
    bool has_double(const heard_burst& own) const;
    //! Whether it is a loss if it is not delivered.
    bool is_countable(const heard_burst& own) const;
    //! Whether this payload of its may only repeat a burst that has been delivered.
    bool is_copy(const heard_burst& own, const bytes& payload) const;

private:
    bool may_be_remnant(const heard_burst& own, const heard_burst& of) const;
    bool coincides(const heard_burst& own, const heard_burst& other) const;
    float likeness(const bytes& one, const bytes& other) const;

    const stages& d_rx;
    const noise_floor& d_floor;
    const std::list<heard_burst>& d_bursts;
};

} // namespace gr::dmsvc::burst
