// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::dmsvc
{

//! Reads `count` bits, stored one a byte and most significant first, as a number.
template <class Number = uint64_t>
Number read_bits(const uint8_t* bits, int count)
{
    Number value = 0;
    for (int i = 0; i < count; ++i)
        value = (value << 1) | (bits[i] & 1U);
    return value;
}

//! The inverse of read_bits().
template <class Number>
void write_bits(Number value, uint8_t* bits, int count)
{
    for (int i = count - 1; i >= 0; --i, value >>= 1)
        bits[i] = static_cast<uint8_t>(value & 1U);
}

} // namespace gr::dmsvc
