// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <limits>

//! Vector loops of the greedy decoders. An array of size n has room for padded(n) floats.
namespace gr::dmsvc
{

//! The score of what must never be picked.
constexpr float ruled_out = -std::numeric_limits<float>::infinity();

//! out = from - sum of weights[i] rows[i]; `out` may be `from`.
void subtract_rows(const float* from, const float* const* rows, const float* weights, int count,
                   int n, float* out);

//! out = re^2 + im^2 + bias
void score_energy(const float* re, const float* im, const float* bias, int n, float* out);

//! out = |values|
void score_magnitude(const float* values, int n, float* out);

//! The highest and the lowest of each column of a table that is stored row after row, unpadded.
void column_extremes(const float* table, int rows, int columns, float* highest, float* lowest);

//! The index of the highest of scores[first] to scores[end - 1]; -1 if all are NaN or ruled out.
int best_of(const float* scores, int first, int end);

//! The same, and rules it out, so that the next call finds the next best.
inline int take_best(float* scores, int first, int end)
{
    const int best = best_of(scores, first, end);
    if (best >= 0)
        scores[best] = ruled_out;
    return best;
}

} // namespace gr::dmsvc
