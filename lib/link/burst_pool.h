// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_relations.h"

namespace gr::dmsvc::burst
{

/*!
 * The bursts that have lately been heard, and their replicas.
 *
 * It keeps one rule: the streams hold the input less every replica. Whenever a replica changes, it
 * notes which other symbols are now worth reading again, and where new bursts are worth seeking.
 */
class burst_pool
{
public:
    burst_pool(stages& used, const noise_floor& floor);

    heard_burst& add() { return d_bursts.emplace_back(); }
    //! The burst must have no replicas that still matter.
    void remove(const heard_burst& gone);
    //! Forgets the bursts and the symbols that end before this position.
    void forget_before(int64_t position);
    //! Checkpoints of a forgotten message, or none. Copying over them is quicker than making new.
    std::vector<message_progress> used_checkpoints();
    std::list<heard_burst>& bursts() { return d_bursts; }
    const burst_relations& relations() const { return d_relations; }
    //! Those that are subtracted, the strongest first, as those are the likeliest to decode.
    std::vector<heard_burst*> by_strength();

    //! Puts a preamble back to be read. One of the next three must follow.
    void restore_preamble(heard_burst& own);
    //! Subtracts it as it was.
    void keep_preamble(heard_burst& own);
    //! Subtracts a new reading, and takes it as the burst's. Unless `prompts_search`, it only makes
    //! way.
    void subtract_preamble(heard_burst& own, const preamble& read, bool has_codeword,
                           bool prompts_search = true);
    //! Leaves the preamble in the streams, and removes the burst.
    void withdraw(heard_burst& own);

    //! Puts a burst back for good, as it was only a part of another. It stays, closed and empty.
    void dissolve(heard_burst& own);

    //! As restore_preamble() and subtract_preamble(), for a later symbol of a message.
    void restore_symbol(heard_burst& own, int data_symbol);
    void subtract_symbol(heard_burst& own, int data_symbol, const tracked_symbol& read,
                         bool has_codeword, bool prompts_search);
    //! Notes where a new symbol of a message lies, without subtracting it.
    void leave_in(heard_burst& own, int slot, int64_t window);
    //! Puts back all of a message after its preamble.
    void withdraw_message(heard_burst& own);

    //! Asks for a search for bursts that overlap these samples.
    void want_search(const span& samples);
    //! The same, unless a burst that is decoded at first sight accounts for them.
    void suspect(const span& samples) { d_suspected.push_back(samples); }
    //! Decides on those that start before this position.
    void settle_suspicions(int64_t position);
    //! The next starts to search within the limits; empty if there are none.
    span take_search(const span& limits) { return d_wanted.take(limits); }

    //! How far from a burst the outer pilot of another can lie that still touches it.
    int gap_reach() const { return d_rx.shape.preamble_len() + 3 * d_rx.detect.spread(); }
    //! The samples before or after a burst, so far or up to the next that vouches for its place.
    span gap_before(const heard_burst& own) const;
    span gap_after(const heard_burst& own) const;
    //! The strength of the strongest burst that overlaps these samples; 0 if none does.
    float strongest_in(const span& samples) const;

private:
    void spread_change(const heard_burst& by, const span& symbol, float change,
                       bool prompts_search = true);

    stages& d_rx;
    const noise_floor& d_floor;
    subtractor d_subtractor;
    std::list<heard_burst> d_bursts;
    burst_relations d_relations{d_rx, d_floor, d_bursts};
    std::vector<std::vector<message_progress>> d_used_checkpoints;
    std::vector<span> d_suspected;
    span_set d_wanted; //!< Starts.
};

} // namespace gr::dmsvc::burst
