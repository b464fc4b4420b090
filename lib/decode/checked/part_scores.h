// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/checked_mapping.h"
#include "decode/correlation/complex_correlator.h"

#include <hwy/base.h>

namespace gr::dmsvc
{

/*!
 * A part's score is its correlation with the best labels, in the grid's units: |re| + |im| for the
 * single, the sum of that for the block, and max(|re|, |im|) for the check.
 */
inline int part_score(const complex_grid& grid, part_kind kind, int column, int block_len)
{
    int score = 0;
    for (int e = 0; e < (kind == block_part ? block_len : 1); ++e) {
        const int re = std::abs(grid.re.score[grid.index(column + e)]);
        const int im = std::abs(grid.im.score[grid.index(column + e)]);
        score += kind == check_part ? std::max(re, im) : re + im;
    }
    return score;
}

/*!
 * The score of every part at every position. A position's *slot* in a table is its bits in another
 * order, so the slot of an XOR of positions is the XOR of their slots.
 */
class part_scores
{
public:
    explicit part_scores(const checked_mapping& map);

    void fill(const complex_grid& grid);

    int slot(int position) const
    {
        return (position & (rows - 1)) << d_lane_bits | int(unsigned(position) / rows);
    }
    int position(int slot) const
    {
        return (slot & ((1 << d_lane_bits) - 1)) * rows + (slot >> d_lane_bits);
    }
    //! By slot.
    const int16_t* table(part_kind kind) const { return &d_scores[size_t(kind) * slots()]; }

    //! Calls `visit(position, score)` for each part that scores above `low` but not above `high`.
    template <class Visit>
    void for_each_between(part_kind kind, int16_t low, int16_t high, Visit visit)
    {
        const int words = mark_between(kind, low, high);
        for (int i = 0; i < words; ++i) {
            for (uint64_t marks = d_marks[i]; marks != 0; marks &= marks - 1) {
                const int at = d_first_slots[i] + int(hwy::Num0BitsBelowLS1Bit_Nonzero64(marks));
                if (position(at) < d_positions)
                    visit(position(at), table(kind)[at]);
            }
        }
    }

private:
    static constexpr int rows = codebook::walsh_order;

    int slots() const { return rows << d_lane_bits; }
    //! Fills d_marks with a bit for each slot, leaving out most empty words. Returns the words.
    int mark_between(part_kind kind, int16_t low, int16_t high);

    const int d_positions;
    const int d_block_len;
    const int d_lane_bits;
    aligned<int16_t> d_scores;
    std::vector<uint64_t> d_marks;
    std::vector<int> d_first_slots; //!< Of each word of marks.
};

} // namespace gr::dmsvc
