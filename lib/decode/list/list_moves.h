// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/correlation/correlation_pass.h"
#include "decode/support/candidate.h"

namespace gr::dmsvc
{

/*!
 * The moves of the list decoder. Each makes some codewords, at the cost of none, one or a few
 * passes over the codebook, and the closest of all so far is kept. Which to make is not its job.
 */
class list_moves
{
public:
    list_moves(const code& shape, int most_passes);

    //! Makes the first pass, and takes every part from it. `rx` must outlive the other moves.
    void begin(const observation& rx);
    //! Where a block and a single of the first pass collide, lets the single win instead.
    void pick_singles_first() { pick_greedily(false); }
    //! Where as many singles as a block is long lie side by side, lets them trade places with a
    //! block, until that brings no gain. It takes no pass.
    void exchange_roles();
    //! Cancels the best codeword's other parts, and looks for this one anew.
    void redetect(int part);
    //! The same for a block, with many more runs scored exactly.
    void redetect_widely(int part);
    //! If a strong column lies beside a part, builds on the block there. False if none is new.
    bool try_adjacent_block();
    //! Builds on the next run of the first pass, a block and a single in turn. False if there
    //! are no more or, if `bounded`, none whose correlation is likely to be enough.
    bool restart(bool bounded);

    const candidate& best() const { return *d_best; }
    //! The second closest codeword's score: |y|^2 less its distance, so higher is closer.
    float runner_up() const { return d_runner_up; }
    //! Counts the changes of best().
    int improvements() const { return d_improvements; }
    //! Whether this part of best() is known to be the best choice, given the others.
    bool is_settled(int part) const { return (d_settled >> part & 1U) != 0; }
    bool can_scan() const { return d_passes < d_most_passes; }
    //! Whether a run has had to give way to another.
    bool collided() const { return d_collided; }
    int starts() const { return d_starts; }

private:
    void pick_greedily(bool blocks_first);
    void exchange(const sparse_vector& from, int first_block, int first_single, int count);
    bool extend_from(bool block, int start);
    bool grow(sparse_vector& support);
    void replace(int part, bool widely);
    void finish(sparse_vector& support, bool block, bool widely = false);
    void offer(const sparse_vector& support, int settled_part);
    bool fill(sparse_vector& support, top_k& runs, bool block, int count);
    bool can_beat_best(int block_rank, int single_rank);
    bool first_visit(bool block, int start);
    int strongest_block_over(int column) const;
    void scan(correlation_pass& into, float energy);

    const mapping& d_map;
    const codebook& d_book;
    const int d_most_passes;
    std::unique_ptr<correlator> d_correlator;
    correlation_pass d_first; //!< Of y itself.
    correlation_pass d_later; //!< Of a residual.
    split_vector d_residual;
    std::unique_ptr<candidate> d_best;
    std::unique_ptr<candidate> d_trial;
    sparse_vector d_fallback{};

    // The state of one packet.
    const observation* d_rx = nullptr;
    std::vector<int> d_visited;        //!< The runs built on.
    float d_noise_to_interference = 0; //!< For whiten().
    float d_neighbour_threshold = 0;
    float d_score_per_correlation = 0; //!< In the first pass, less the slack for a restart.
    float d_runner_up = 0;
    uint32_t d_settled = 0;
    int d_improvements = 0;
    bool d_collided = false;
    int d_passes = 0;
    int d_starts = 0;
};

} // namespace gr::dmsvc
