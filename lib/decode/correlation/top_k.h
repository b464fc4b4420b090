// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/correlation/score_grid.h"

namespace gr::dmsvc
{

struct ranked {
    int start = -1; //!< First column of the run; -1 when there are no more.
    int score = 0;
};

//! What one sweep of a grid notes for each lane. A cell is 8 rows of it.
struct lane_ranking {
    explicit lane_ranking(int lanes) : bound(lanes), cell(lanes), other_cells(lanes) {}

    aligned<int16_t> bound;       //!< No less than the lane's best run that has not been given.
    aligned<int16_t> cell;        //!< Where that run is.
    aligned<int16_t> other_cells; //!< The best run outside that cell.
};

/*!
 * Gives the runs of `length` adjacent columns in falling order of summed score, as far as they
 * are asked for. It knows the best of each lane of the grid, so one more costs little.
 */
class top_k
{
public:
    //! Only runs that start below `limit` count. It can give `capacity` of them.
    top_k(const score_grid& grid, int length, int limit, int capacity);

    //! Call after each scan of the grid.
    void reset() { d_count = 0; }

    //! The run of this rank, where 0 is the best, unless it scores under `least`.
    ranked at(int rank, int least)
    {
        while (rank >= d_count)
            if (!extend(least))
                return {};
        return d_found[rank].score >= least ? d_found[rank] : ranked{};
    }
    ranked operator[](int rank) { return at(rank, 0); }

private:
    static constexpr int16_t searched = -1; //!< In place of a cell: any row may hold the next run.
    struct top_two {
        ranked best; //!< Its score is -1 if there is none.
        int second;
    };

    bool extend(int least);
    // `Length` is that of the runs if the scores have 8 bits, or else 0.
    template <int Length, class Score>
    bool extend(const Score* scores, int least);
    template <int Length, class Score>
    top_two search_lane(const Score* scores, int lane) const;
    //! Leaves out the first `given` runs of the list.
    template <int Length, class Score>
    top_two search_cell(const Score* scores, int lane, int cell, int given) const;

    const score_grid& d_grid;
    const int d_length;
    const int d_limit;
    const int d_capacity;
    lane_ranking d_lanes; //!< The grid's tail is the last.
    aligned<ranked> d_found;
    int d_count = 0;
};

} // namespace gr::dmsvc
