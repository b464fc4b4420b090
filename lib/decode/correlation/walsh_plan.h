// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/codebook.h"
#include "decode/correlation/score_grid.h"

namespace gr::dmsvc
{

//! How subcarriers enter the Walsh transforms of a codebook, and how the results leave.
template <class Lane>
struct walsh_plan {
    static constexpr int size = codebook::walsh_order;
    static constexpr int unit =
        score_grid::vector_bytes / sizeof(Lane); //!< Lanes of the widest vector.

    //! `stride` is from one row of the results to the next.
    walsh_plan(const codebook& book, int stride)
        : m(book.m()), order(m), row_offsets(size), halfway(2 * size * unit)
    {
        for (int row = 0; row < size; ++row)
            row_offsets[codebook::walsh_function(row)] = row * stride;
        std::vector<int> laps(size);
        for (int k = 0; k < m; ++k) {
            const int input = book.walsh_inputs()[k];
            order[input + size * laps[input]++] = k;
        }
    }

    //! A table of `entry(first column of a group, subcarrier)`, at [lane / unit][p][lane % unit].
    template <class Entry>
    aligned<Lane> patterns(const codebook& book, int lanes, Entry entry) const
    {
        aligned<Lane> table(size_t(lanes) * m);
        for (int lane = 0; lane < lanes && lane * size < book.n(); ++lane)
            for (int p = 0; p < m; ++p)
                table[pattern_offset(lane) + p * unit] = Lane(entry(lane * size, order[p]));
        return table;
    }
    size_t pattern_offset(int lane) const { return size_t(lane / unit) * unit * m + lane % unit; }

    int m;
    //! Subcarriers in the order of feeding: the p-th goes to Walsh input p % 64.
    std::vector<int> order;
    //! Where each Walsh function's row starts in the grid.
    std::vector<int> row_offsets;
    //! One vector of transforms after three of their six stages: real parts, then imaginary.
    aligned<Lane> halfway;
};

} // namespace gr::dmsvc
