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

/*!
 * Returns the index of the highest of scores[first] to scores[end - 1], and rules it out.
 * Returns -1 if they are all NaN or ruled out.
 */
int take_best(float* scores, int first, int end);

} // namespace gr::dmsvc
