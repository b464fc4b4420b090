// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/correlation/walsh_plan.h"
#include "decode/observation.h"

#include <optional>

namespace gr::dmsvc
{

/*!
 * The correlation of every column of a complex codebook, in 8 bits.
 *
 * Vector lanes run across the groups of 64 columns, so column j is in row j % 64 and lane j / 64.
 * Its index, or *slot*, is then its bits in another order, and the slot of an XOR of columns is the
 * XOR of their slots. The few columns past the last lane, the tail, are their own slots.
 */
struct complex_grid {
    static constexpr int rows = codebook::walsh_order;

    //! `body` is a power of two, and `columns` at most 64 more.
    complex_grid(int body, int columns)
        : lanes(std::max(body / rows, score_grid::vector_bytes)), lane_bits(std::ilogb(lanes)),
          size(std::max(columns, tail())), re(size), im(size)
    {
    }

    //! The first column of the tail.
    int tail() const { return rows * lanes; }
    int slot(int column) const
    {
        const int in_body = (column & (rows - 1)) << lane_bits | int(unsigned(column) / rows);
        return column < tail() ? in_body : column;
    }
    //! Not for the tail.
    int column(int slot) const { return (slot & (lanes - 1)) * rows + (slot >> lane_bits); }

    int lanes;
    int lane_bits;
    int size;
    aligned<int8_t> re;
    aligned<int8_t> im;
};

//! What the fast method needs for a complex Walsh codebook, to transform in lanes of this type.
template <class Lane>
struct complex_walsh_tables {
    complex_walsh_tables(const codebook& book, const complex_grid& grid);

    walsh_plan<Lane> plan;
    //! For each chip of each group's pattern, the byte indices of its entry in `turned`.
    aligned<Lane> picks;
    //! Four lanes for each subcarrier: the input over 1, j, -1 and -j. Real parts, then imaginary.
    aligned<int32_t> turned;
};

//! Correlates a vector with the first `columns` columns of a complex codebook, and keeps the phase.
class complex_correlator
{
public:
    //! `body` and `columns` are those of the grid.
    complex_correlator(const codebook& book, int body, int columns);

    /*!
     * \param energy |input|^2.
     * \param deviation of the real part of a random column's correlation, as it is to be in the
     *        grid. What then exceeds 8 bits is clipped.
     */
    void scan(const split_vector& input, float energy, float deviation);
    const complex_grid& grid() const { return d_grid; }

private:
    //! The plain method: for the tail, for a random codebook and for machines without vectors.
    void scan_plainly(const split_vector& input, float scale, int first);

    const codebook& d_book;
    const int d_columns;
    complex_grid d_grid;
    split_vector d_derotated;
    // Each subcarrier adds its rounding error, so with many the transform needs 16 bits.
    std::optional<complex_walsh_tables<int8_t>> d_coarse;
    std::optional<complex_walsh_tables<int16_t>> d_fine;
};

} // namespace gr::dmsvc
