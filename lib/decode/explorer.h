// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/candidate.h"
#include "decode/survey.h"

namespace gr::dmsvc
{

/*!
 * The moves of the list decoder. Each makes some codewords, at the cost of none, one or a few
 * passes over the codebook, and the closest of all so far is kept. Which to make is not its job.
 */
class explorer
{
public:
    explorer(const code& shape, int most_passes);

    //! Makes the first pass, and takes every part from it. `seen` must outlive the other moves.
    void begin(const observation& seen);
    //! Where a block and a single of the first pass collide, lets the single win instead.
    void guess_singles_first() { guess(false); }
    //! Cancels the best codeword's other parts, and looks for this one anew.
    void search_again(int part);
    //! The same for a block, with many more runs scored exactly.
    void search_widely(int part);
    //! If a strong column lies beside a part, builds on the block there. False if none is new.
    bool follow_flank();
    //! Builds on the next run of the first pass, a block and a single in turn. False if none is
    //! left.
    bool start_afresh();

    const candidate& best() const { return *d_best; }
    //! The score of the second closest codeword.
    float runner_up() const { return d_runner_up; }
    //! Counts the changes of best().
    int improvements() const { return d_improvements; }
    //! Whether this part of best() is known to be the best choice, given the others.
    bool is_settled(int part) const { return (d_settled >> part & 1U) != 0; }
    bool has_passes_left() const { return d_passes < d_most_passes; }
    int starts() const { return d_starts; }

private:
    void guess(bool blocks_first);
    bool build_on(bool block, int start);
    bool grow(word& draft);
    void replace(int part, bool widely);
    void finish(word& draft, bool block, bool widely = false);
    void offer(const word& draft, int settled_part);
    bool fill(word& draft, shortlist& runs, bool block, int count) const;
    bool first_visit(bool block, int start);
    int strongest_block_over(int column) const;
    void scan(survey& into, float energy);

    const mapping& d_map;
    const int d_most_passes;
    std::unique_ptr<correlator> d_correlator;
    survey d_first; //!< Of y itself.
    survey d_later; //!< Of what a draft leaves.
    split_vector d_left;
    std::unique_ptr<candidate> d_best;
    std::unique_ptr<candidate> d_trial;
    word d_fallback{};

    // The state of one packet.
    const observation* d_seen = nullptr;
    std::vector<int> d_visited; //!< The runs built on.
    float d_floor = 0;          //!< For whiten().
    float d_flank_bar = 0;
    float d_runner_up = 0;
    uint32_t d_settled = 0;
    int d_improvements = 0;
    int d_passes = 0;
    int d_starts = 0;
};

} // namespace gr::dmsvc
