// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/correlation/score_grid.h"

namespace gr::dmsvc
{

struct ranked {
    int start = -1; //!< First column of the run; -1 when there are no more.
    int score = 0;
};

/*!
 * Gives the runs of `length` adjacent columns in falling order of summed score, as far as they
 * are asked for. It keeps the best of each cell of 8 runs, so one more costs little.
 */
class top_k
{
public:
    //! Only runs that start below `limit` count. It can give `capacity` of them.
    top_k(const score_grid& grid, int length, int limit, int capacity);

    //! Call after each scan of the grid.
    void reset()
    {
        d_count = 0;
        d_stale = true;
    }

    //! The run of this rank; 0 is the best.
    ranked operator[](int rank)
    {
        while (rank >= d_count)
            if (!extend())
                return {};
        return d_found[rank];
    }

private:
    bool extend();
    ranked take_from(int cell);
    //! `Length` is that of the runs in 8 bits, or else 0.
    template <int Length, class Score>
    ranked take_from(int cell, const Score* scores);

    const score_grid& d_grid;
    const int d_length;
    const int d_limit;
    const int d_capacity;
    const int d_tail_cell;    //!< The cells of the grid's lanes come before it.
    aligned<int16_t> d_best;  //!< For each cell, no less than its best run not yet given.
    aligned<uint8_t> d_taken; //!< For each cell, a bit for each run.
    aligned<ranked> d_found;
    int d_count = 0;
    bool d_stale = true;
};

} // namespace gr::dmsvc
