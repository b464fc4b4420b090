// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/first_sight.h"

namespace gr::dmsvc::burst
{

/*!
 * Hears bursts that overlap, by successive interference cancellation.
 *
 * A burst meets up to three steps as the stream moves past it:
 *
 * 1. `first_sight`, as soon as its preamble has come. A lone burst is delivered there, and ends.
 * 2. Sweeps, from one preamble later, when all that overlaps it has come too. They subtract what
 *    is known, search what is left, and read a burst again whenever its neighbours have changed.
 *    It is delivered once a reading is clear.
 * 3. The verdict of `judge`, when its time is up: it is delivered or counted, as it then stands.
 *
 * `burst_state` names what a burst can be meanwhile, and `message_follower` reads the rest of a
 * message.
 *
 * The steps depend on positions alone, and the stream pays for the sweeps by its length. So the
 * result does not depend on how the stream is cut, and the work is bounded at any load.
 */
class canceller : public listener
{
public:
    //! How far back it reads the streams, in samples.
    static int look_back(const waveform& shape);

    explicit canceller(stages& used);

    void advance() override;
    void finish() override;
    void forget() override { d_floor.forget(); }

private:
    //! The starts that a sweep works on.
    struct schedule {
        span open;       //!< These can be searched and read.
        int64_t stalled; //!< Before this, a burst that is still not clear gets its last resort.
        int64_t seen;    //!< Before this, first sight has had every candidate.
    };

    void sweep(const schedule& starts);
    void check_if_alone(heard_burst& own);
    void subtract_delivered(heard_burst& own, bool prompts_search);
    void check_ends(const heard_burst& own, const span& newly_seen);
    void part_neighbours(int64_t oldest);
    void make_way(const span& samples, int64_t oldest);
    bool read_disturbed(const schedule& starts);
    bool search(const span& starts);
    void admit(const candidate& found);
    void read_again(heard_burst& own, bool is_last_resort);
    void adopt(heard_burst& own, overlap_result result);

    bool has_work_left() const { return d_work_done + d_reader.decodes() < d_work_allowed; }

    stages& d_rx;
    noise_floor d_floor;
    burst_pool d_pool;
    overlap_reader d_reader;
    message_follower d_messages;
    judge d_judge;
    first_sight d_first_sight;
    int64_t d_next_sweep = 0;
    int64_t d_seen = 0;      //!< As of the last sweep.
    int64_t d_work_done = 0; //!< In readings, beside the reader's decodes.
    int64_t d_work_allowed = 0;
};

} // namespace gr::dmsvc::burst
