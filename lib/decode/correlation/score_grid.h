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
 * A score of 16 or 8 bits for each column, laid out so that vector lanes run across groups of
 * columns: column j is in lane j / rows and row j % rows. A run of adjacent columns is then a sum
 * of whole vectors. The lane after the last holds a short tail, so that 4,100 columns cost as much
 * as 4,096.
 */
struct score_grid {
    static constexpr int vector_bytes = 64;            //!< Of the widest vector.
    static constexpr int lane_unit = vector_bytes / 2; //!< Its 16-bit lanes.
    static constexpr int cell_rows = 8; //!< `rows` is a multiple of this, and the tail no longer.

    score_grid(int columns, int rows_per_lane, bool in_8_bits = false)
        : is_coarse(in_8_bits), rows(rows_per_lane),
          lanes(std::max(1, (columns - cell_rows + rows * unit() - 1) / (rows * unit())) * unit()),
          tail(std::max(0, columns - rows * lanes)), stride(lanes + unit()),
          score(is_coarse ? 0 : size_t(rows) * stride),
          coarse(is_coarse ? size_t(rows) * stride : 0)
    {
    }

    int unit() const { return is_coarse ? vector_bytes : lane_unit; }
    //! Where a row starts. Rows past the last continue at the top of the next lane.
    int offset(int row) const { return row < rows ? row * stride : (row - rows) * stride + 1; }
    int at(unsigned column) const
    {
        constexpr unsigned usual_rows = 64; // which spares a division
        const unsigned lane = rows == usual_rows ? column / usual_rows : column / rows;
        return read(int((column - lane * rows) * stride + lane));
    }
    int read(int index) const { return is_coarse ? coarse[index] : score[index]; }
    void write(int index, float value)
    {
        if (is_coarse)
            coarse[index] = uint8_t(std::min(value, float(UINT8_MAX)));
        else
            score[index] = int16_t(value);
    }

    bool is_coarse;
    int rows;
    int lanes;
    int tail;
    int stride;
    aligned<int16_t> score;
    aligned<uint8_t> coarse; //!< In place of `score`, if the scores have 8 bits.
};

} // namespace gr::dmsvc
