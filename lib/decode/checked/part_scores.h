// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/checked_mapping.h"
#include "decode/correlation/complex_correlator.h"
#include "decode/support/column_ops.h"

namespace gr::dmsvc
{

/*!
 * One pass over the codebook, and from it the value of every part at every column.
 *
 * A part's *value* is the most that it can add to a codeword's sum: its elements' correlations,
 * each with its best label, times their amplitude. The unit is the standard deviation of the sum of
 * a random codeword. The tables hold it as a *score* of 8 bits, with value = weight * score.
 */
class part_scores
{
public:
    explicit part_scores(const code& shape);

    /*!
     * \param input a matched vector as whiten() leaves it, and `white` what that returned.
     * \param amplitude of the strongest element that may be in it, to keep that from clipping.
     */
    void scan(const split_vector& input, const whitened& white, float amplitude);

    const complex_grid& grid() const { return d_correlator.grid(); }
    //! What 1 in the grid adds to a sum, for an element of amplitude 1.
    float grid_unit() const { return d_grid_unit; }
    //! The mean sum of the codeword that was sent, if it is all in the input.
    float expected_sum() const { return d_expected_sum; }

    //! By slot.
    const uint8_t* table(part_kind kind) const { return &d_scores[kind * d_table_size]; }
    float weight(part_kind kind) const { return d_weights[kind]; }
    //! Its inverse, kept so low that a value times it fits an int, whatever alpha is.
    float per_weight(part_kind kind) const { return d_per_weight[kind]; }
    int score(part_kind kind, int column) const { return table(kind)[grid().slot(column)]; }
    float value(part_kind kind, int column) const
    {
        return weight(kind) * float(score(kind, column));
    }

    /*!
     * Writes the slots of the parts whose value is above `low` but not above `high`, in no order
     * and without the spare columns. Returns how many.
     */
    int find_between(part_kind kind, float low, float high, int* slots) const;

private:
    void score_tail();

    const checked_mapping& d_map;
    complex_correlator d_correlator;
    const float d_largest_sum; //!< For an input that is all codeword.
    const size_t d_table_size;
    aligned<uint8_t> d_scores;
    std::array<float, part_kinds> d_weights{};
    std::array<float, part_kinds> d_per_weight{};
    float d_grid_unit = 0;
    float d_expected_sum = 0;
};

} // namespace gr::dmsvc
