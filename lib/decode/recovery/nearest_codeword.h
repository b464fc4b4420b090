// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/support/candidate.h"

namespace gr::dmsvc
{

//! Turns an estimate of the sparse vector, made with no regard for its structure, into a codeword.
class nearest_codeword
{
public:
    explicit nearest_codeword(const code& shape);

    /*!
     * Places the blocks and then the singles where they come closest to `estimate`, which has a
     * value for each of the column_limit() columns, and fits their symbols to what was received.
     */
    fit find(const split_vector& estimate, const observation& rx, uint8_t* bits);

private:
    void score_columns(const split_vector& estimate, float amplitude, float* out) const;
    template <class Allowed>
    void place_runs(int count, int length, int limit, int* starts, Allowed allowed);
    void place_parts(sparse_vector& out);

    const mapping& d_map;
    int d_columns;
    //! How much closer a column comes to its estimate with a symbol than with zero.
    aligned<float> d_as_block;
    aligned<float> d_as_single;
    aligned<float> d_strength; //!< d_as_single, less the columns that have been taken.
    aligned<float> d_runs;
    std::vector<float> d_totals;
    candidate d_best;
    candidate d_other;
};

} // namespace gr::dmsvc
