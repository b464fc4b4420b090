// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/correlation/score_grid.h"
#include "decode/observation.h"

#include <memory>

namespace gr::dmsvc
{

//! What a scan makes of a column's correlation c.
enum class metric {
    real_part,  //!< |Re c|, the sliced metric of BPSK.
    both_parts, //!< |Re c| + |Im c|, the sliced metric of QPSK.
    energy,     //!< |c|^2 / 65536.
};

/*!
 * Correlates a vector with every column, in low precision: good for a short list, which is then
 * scored in float. Each kind of codebook has its own fast method.
 */
class correlator
{
public:
    //! Covers the first `columns` columns. Scores of `block_len` columns can be summed.
    static std::unique_ptr<correlator> make(const codebook& book, int columns, int block_len,
                                            metric kind);
    virtual ~correlator() = default;

    score_grid make_grid() const { return {d_columns, d_rows, d_coarse}; }

    //! `energy` is |input|^2. Returns the factor by which the correlations were scaled.
    float scan(const split_vector& input, float energy, score_grid& out);

    //! The metric of a correlation that is already scaled.
    float score(gr_complex c) const
    {
        if (d_metric == metric::energy)
            return (c.real() * c.real() + c.imag() * c.imag()) / 65536;
        return std::abs(c.real()) + (d_metric == metric::both_parts ? std::abs(c.imag()) : 0);
    }

protected:
    correlator(const codebook& book, int columns, int rows, float ceiling, metric kind,
               bool coarse = false);
    //! The `ceiling`, which is the scale for an input of energy 1, for scores of 16 bits.
    static float ceiling_for(const codebook& book, int block_len, metric kind)
    {
        return score_ceiling(book.m(), kind == metric::energy ? 1 : block_len);
    }

    //! Scores all but a 16-bit tail, with correlations scaled by at most `limit`. Returns that
    //! scale.
    virtual float scan_lanes(const split_vector& input, float limit, score_grid& out) = 0;
    //! The plain method, for the tail and for machines without vectors.
    void scan_plainly(const split_vector& input, float scale, int first, score_grid& out) const;

    const codebook& d_book;
    const metric d_metric;
    const int d_columns;

private:
    const int d_rows;
    const float d_ceiling;
    const bool d_coarse;
};

//! For a random codebook: four chips at a time, by table look-up.
std::unique_ptr<correlator> make_table_correlator(const codebook& book, int columns, int block_len,
                                                  metric kind);
//! For a Walsh codebook: one fast transform for each group of 64 columns.
std::unique_ptr<correlator> make_walsh_correlator(const codebook& book, int columns, int block_len,
                                                  metric kind);
//! Above this, half of a clean column's correlation would not fit in 8 bits.
constexpr int most_coarse_subcarriers = 80;

/*!
 * The same in 8 bits, for metric::both_parts: twice as fast, with a little rounding noise, and the
 * strongest columns clip. Its scores can be summed over two columns at most.
 */
std::unique_ptr<correlator> make_coarse_correlator(const codebook& book, int columns);

} // namespace gr::dmsvc
