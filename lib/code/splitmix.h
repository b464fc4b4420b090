// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::dmsvc
{

//! SplitMix64. It is part of the format, since codebooks and pilots are drawn from it.
class splitmix
{
public:
    explicit splitmix(uint64_t seed) : d_state(seed) {}

    uint64_t next()
    {
        uint64_t z = d_state += 0x9E3779B97F4A7C15U;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
        return z ^ (z >> 31);
    }

private:
    uint64_t d_state;
};

} // namespace gr::dmsvc
