// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/checked/label_search.h"

namespace gr::dmsvc
{

//! How far down the sums were searched, to within the lead.
enum class coverage {
    cut_short, //!< It may have missed a codeword with a higher sum than the best one's.
    partial,   //!< Down to the best codeword's sum, but not to those of all its rivals.
    complete,
};

/*!
 * The first search: finds the positions whose three values add up to the threshold, from one pass.
 * checked_decoder.h has the idea and an example.
 *
 * Within this class a block's value is less an *offset*, and so is the sum that is needed. That
 * changes no comparison of sums, only which part of a codeword counts as its second strongest. A
 * block has more labels to choose from than a single, and so higher values by chance; without the
 * offset, blocks would fill the lists.
 */
class pair_search
{
public:
    //! `effort` is the most parts in each list.
    pair_search(const code& shape, const part_scores& scores, codeword_scorer& scorer, int effort);

    //! Searches the packet just scanned.
    coverage run(const observation& rx, const whitened& white);
    //! After run(): at least what the best codeword's two weaker parts add to its sum.
    float sum_of_weaker_parts() const;

private:
    using slots = std::array<int, part_kinds>;
    struct listed_part {
        slots adds; //!< What it adds to the slot of each other kind, by XOR. For its own, its slot.
        float value;
        //! The value as a score of each other kind, rounded up.
        std::array<int, part_kinds> as_score;
    };
    struct list {
        std::vector<listed_part> parts;
        int size = 0;
        int first_new = 0; //!< Where those of this round start.
        int leader = 0;    //!< The index of the strongest.
        float highest = 0; //!< No part of the kind has a higher value, whether listed or not.
    };
    struct proposal {
        slots slot;
        float sum;
    };

    //! The threshold, less the offset.
    float needed() const { return d_labels.threshold() - d_offsets[block_part]; }
    float value(part_kind kind, int column) const
    {
        return d_scores.value(kind, column) - d_offsets[kind];
    }
    float sought() const;
    float strongest() const;
    float weakest_useful() const;
    int find(part_kind kind, float low, float high);
    template <part_kind Kind>
    bool extend_list(float low, float high);
    void guess();
    template <part_kind First>
    void pair_new_parts(float high);
    template <part_kind First, part_kind Second>
    void pair_with(int firsts);
    template <part_kind First, part_kind Second>
    void propose_pairs(size_t count);
    void propose_collisions(const collision& way);
    proposal colliding(const collision& way, int slot) const;
    void limit_proposals();
    void drop_proposals(float cut);
    void try_best_proposals();
    void try_labels(const slots& slot);

    const checked_mapping& d_map;
    const part_scores& d_scores;
    const codeword_scorer& d_scorer;
    label_search d_labels;
    const int d_most_scorings;
    const int d_most_proposals;
    const int d_list_room;
    std::array<float, part_kinds> d_offsets{};
    std::vector<float> d_levels; //!< Down to which each round lists.
    //! listed_part::adds is linear, so it is the XOR of that of a slot's row and that of its lane.
    std::array<std::vector<slots>, part_kinds> d_by_row, d_by_lane;

    // The state of one packet.
    std::array<list, part_kinds> d_lists;
    std::vector<int> d_found;
    std::vector<uint64_t> d_pairs;     //!< An index into one list, and below it one into another.
    std::vector<proposal> d_proposals; //!< Those that wait for their labels to be tried.
    std::vector<proposal> d_due;
    int d_waiting = 0;
    slots d_guess{}; //!< What guess() has tried, so that it is not proposed again.
};

} // namespace gr::dmsvc
