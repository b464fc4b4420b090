// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/listener.h"
#include "link/noise_floor.h"
#include "link/overlap_reader.h"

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
    replica& replica_of(int slot)
    {
        if (slot - first_slot == int(replicas.size()))
            replicas.emplace_back();
        return replicas[slot - first_slot];
    }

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

} // namespace gr::dmsvc::burst
