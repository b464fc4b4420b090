// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::dmsvc
{

//! Arrays of subcarriers are zero-padded to a whole number of the widest float vector.
constexpr int padded(int m)
{
    return (m + 15) & ~15;
}

//! An m by n matrix of +1 and -1, drawn as docs/reference/format.md specifies.
class codebook
{
public:
    static constexpr int walsh_order = 64;

    //! Independent chips, with no two columns equal or opposite. Needs n <= 2^(m - 2).
    static codebook random(int m, int n, uint64_t seed);
    //! Groups of 64 columns, each a sign pattern times the Walsh functions. Needs m >= 64.
    static codebook walsh(int m, int n, uint64_t seed);

    /*!
     * The Walsh function of a group's column: 0, then the powers of x modulo x^6 + x + 1. Counting
     * upwards would give half of all blocks the same pair of functions up to a sign pattern, which
     * makes those blocks easier to confuse.
     */
    static constexpr int walsh_function(int place)
    {
        int function = place > 0 ? 1 : 0;
        for (int i = 1; i < place; ++i)
            function = (function << 1) ^ (function >= 32 ? 0b1000011 : 0);
        return function;
    }

    //! Multiplies the columns of each group of 64 by one pattern of 1 and j.
    void make_complex(uint64_t seed);

    int m() const { return d_m; }
    int n() const { return d_n; }

    //! padded(m) chips, of which those past m are 0.
    const int8_t* column(int j) const { return &d_chips[size_t(j) * padded(d_m)]; }

    //! Starts to bring `count` columns into the cache.
    void prefetch(int j, int count) const
    {
        constexpr int cache_line = 64;
        for (int k = 0; k < count * padded(d_m) + cache_line - 1; k += cache_line)
            __builtin_prefetch(column(j) + std::min(k, count * padded(d_m) - 1));
    }

    //! After make_complex(): padded(m) floats, 1 where the chip of column(j) stands for j times it.
    const float* imaginary(int j) const
    {
        return &d_imaginary[size_t(j / walsh_order) * padded(d_m)];
    }

    //! The Walsh input that each subcarrier feeds. Empty for a random codebook.
    const std::vector<int>& walsh_inputs() const { return d_walsh_inputs; }

private:
    codebook(int m, int n) : d_m(m), d_n(n), d_chips(size_t(n) * padded(m)) {}
    int8_t& chip(int k, int j) { return d_chips[size_t(j) * padded(d_m) + k]; }

    int d_m;
    int d_n;
    std::vector<int8_t> d_chips;
    std::vector<float> d_imaginary;
    std::vector<int> d_walsh_inputs;
};

} // namespace gr::dmsvc
