// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::dmsvc
{

/*!
 * The first `columns` columns of the 2^degree mutually unbiased bases of length 2^degree, one after
 * the other, as powers of j. Entry t of column u of basis a is j^(t' P t) (-1)^(u . t), where
 * P[i][k] = trace(a x^i x^k) in GF(2^degree).
 */
std::vector<uint8_t> unbiased_bases(int degree, int columns);

} // namespace gr::dmsvc
