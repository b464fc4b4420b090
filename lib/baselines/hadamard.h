// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::dmsvc
{

//! Whether hadamard() has this order: 1 or a prime of the form 4k + 3 plus 1, times a power of 2.
bool has_hadamard(int order);

//! A Hadamard matrix, row after row, by Paley's first construction and Sylvester's doubling.
std::vector<int8_t> hadamard(int order);

} // namespace gr::dmsvc
