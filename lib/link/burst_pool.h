// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/listener.h"
#include "link/noise_floor.h"
#include "link/overlap_reader.h"

#include <list>

namespace gr::dmsvc::burst
{

/*!
 * What is known of a burst, and how much of it is subtracted.
 *
 *     unchecked -> alone               unread <-> guessed -> closed
 *         |          |                   ^                     ^
 *         +----------+--> closed         +----> following -----+
 *
 * A packet that was delivered at first sight takes the left part, and every other burst the right.
 */
enum class burst_state {
    unchecked, //!< Delivered, and not subtracted. Most bursts are alone, and that saves the work.
    alone,     //!< The same, and nothing showed under it.
    unread,    //!< Its pilots are subtracted, which already helps the others.
    guessed,   //!< A packet whose likeliest codeword is subtracted too. That may yet change.
    following, //!< A message whose header parses. Its symbols are subtracted as they are decoded.
    closed,    //!< It has had its verdict. A better fit can still help the others.
};

//! A message from its header on.
struct followed_message {
    packet report;
    bytes bits;
    int codewords = 0;
    int next = 1; //!< The data symbol to read next. It goes back when others have changed.
    //! Before each of the last data symbols, at its number modulo the size.
    std::vector<message_progress> checkpoints;
};

struct heard_burst {
    bool is_subtracted() const
    {
        return state != burst_state::unchecked && state != burst_state::alone;
    }
    //! Whether its own checks would show another burst that overlaps it.
    bool vouches_for_its_place() const { return began_alone || !is_subtracted(); }
    bool awaits_verdict() const
    {
        return state == burst_state::unread || state == burst_state::guessed;
    }
    //! The replica of a symbol that has not yet been forgotten, or of the next new one.
    replica& replica_of(int slot);

    burst_state state = burst_state::unread;
    candidate found{}; //!< As the detector gave it.
    sketch reading;
    span extent; //!< A message's is as long as its header says.
    levels level;
    float pilot_evidence = 0;
    std::optional<bytes> delivered; //!< The payload.
    bool was_doubtful = false;      //!< When it was delivered.
    bool was_counted = false;       //!< As a loss.
    bool has_had_last_resort = false;
    bool began_alone = false; //!< It was decoded at first sight, with nothing under its preamble.
    std::vector<replica> replicas; //!< Of its last symbols,
    int first_slot = 0;            //!< from this one on.
    std::optional<followed_message> message;
};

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
    std::vector<message_progress> used_checkpoints() { return std::move(d_used_checkpoints); }
    std::list<heard_burst>& bursts() { return d_bursts; }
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

    //! The same for a later symbol of a message.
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
    void spread_change(const heard_burst& by, const span& symbol, float change,
                       bool prompts_search = true);

    stages& d_rx;
    const noise_floor& d_floor;
    subtractor d_subtractor;
    std::list<heard_burst> d_bursts;
    std::vector<message_progress> d_used_checkpoints;
    std::vector<span> d_suspected;
    span_set d_wanted; //!< Starts.
};

} // namespace gr::dmsvc::burst
