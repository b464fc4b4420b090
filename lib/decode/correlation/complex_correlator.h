// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/correlation/walsh_plan.h"
#include "decode/observation.h"

#include <optional>

namespace gr::dmsvc
{

//! The correlation of every column of a complex codebook, in 16 bits.
struct complex_grid {
    explicit complex_grid(int columns)
        : re(columns, codebook::walsh_order), im(columns, codebook::walsh_order)
    {
    }
    //! Where a column is, in both.
    int index(unsigned column) const
    {
        return int(column % codebook::walsh_order * re.stride + column / codebook::walsh_order);
    }

    score_grid re;
    score_grid im;
};

//! What the fast method needs for a complex Walsh codebook.
struct complex_walsh_tables {
    walsh_plan<int16_t> plan;
    //! For each chip of each group's pattern, the byte indices of its entry in `turned`.
    aligned<int16_t> picks;
    //! The input over 1, j, -1 and -j in 16 bits, by subcarrier: real parts, then imaginary.
    aligned<int32_t> turned;
};

//! Correlates a vector with the first `columns` columns of a complex codebook, and keeps the phase.
class complex_correlator
{
public:
    //! Scores of `block_len` columns can be summed.
    complex_correlator(const codebook& book, int columns, int block_len);

    //! `energy` is |input|^2. Returns the factor by which the correlations were scaled.
    float scan(const split_vector& input, float energy);
    const complex_grid& grid() const { return d_grid; }
    //! Of the real part of a random column's scaled correlation. It is the same for every input.
    float deviation() const { return d_ceiling * float(M_SQRT1_2); }

private:
    //! The plain method: for the tail, for a random codebook and for machines without vectors.
    void scan_plainly(const split_vector& input, float scale, int first);

    const codebook& d_book;
    const int d_columns;
    const float d_ceiling;
    complex_grid d_grid;
    split_vector d_derotated;
    std::optional<complex_walsh_tables> d_walsh;
};

} // namespace gr::dmsvc
