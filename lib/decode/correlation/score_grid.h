// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/aligned.h"

#include <cmath>
#include <cstdint>

namespace gr::dmsvc
{

/*!
 * The scale for an input of energy 1, at which sums of `block_len` scores fit in 16 bits.
 * |Re c| + |Im c| <= sqrt(2 m) |input|, and rounding adds m at most. Columns are nearly
 * orthogonal, so a block's sum stays near sqrt(block_len) times that.
 */
inline float score_ceiling(int m, int block_len)
{
    return float(INT16_MAX - 2 * m) / std::sqrt(float(2 * m * block_len));
}

/*!
 * A 16-bit score for each column, laid out so that vector lanes run across groups of columns:
 * column j is in lane j / rows and row j % rows. A run of adjacent columns is then a sum of whole
 * vectors. The lane after the last holds a short tail, so that 4,100 columns cost as much as 4,096.
 */
struct score_grid {
    static constexpr int lane_unit = 32; //!< 16-bit lanes of the widest vector.
    static constexpr int cell_rows = 8;  //!< `rows` is a multiple of this, and the tail no longer.

    score_grid(int columns, int rows_per_lane)
        : rows(rows_per_lane),
          lanes(std::max(1, (columns - cell_rows + rows * lane_unit - 1) / (rows * lane_unit)) *
                lane_unit),
          tail(std::max(0, columns - rows * lanes)), stride(lanes + lane_unit),
          score(size_t(rows) * stride)
    {
    }

    //! Where a row starts. Rows past the last continue at the top of the next lane.
    int offset(int row) const { return row < rows ? row * stride : (row - rows) * stride + 1; }
    int16_t at(int column) const { return score[column % rows * stride + column / rows]; }

    int rows;
    int lanes;
    int tail;
    int stride;
    aligned<int16_t> score;
};

} // namespace gr::dmsvc
