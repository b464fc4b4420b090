// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/subset_code.h"

#include "code/bit_field.h"

#include <boost/multiprecision/cpp_int.hpp>

#include <algorithm>

namespace gr::dmsvc
{
namespace
{

//! Lives on the stack, and holds C(2^20, 32) with room for one more factor.
using wide = boost::multiprecision::uint1024_t;

wide binomial(int n, int k)
{
    wide value = k <= n ? 1 : 0;
    for (int i = 0; i < std::min(k, n); ++i)
        value = value * unsigned(n - i) / unsigned(i + 1);
    return value;
}

template <class Number, class Binomial>
void unrank(Number rank, int n, int k, const Binomial& choose, int* subset)
{
    for (int size = k; size > 1; --size) {
        int low = size - 1; // C(low, size) <= rank < C(n, size) throughout
        while (n - low > 1) {
            const int middle = (low + n) / 2;
            (choose(middle, size) <= rank ? low : n) = middle;
        }
        rank -= choose(low, size);
        n = subset[size - 1] = low;
    }
    if (k > 0)
        subset[0] = static_cast<int>(rank);
}

} // namespace

subset_code::subset_code(int n, int k)
    : d_n(n), d_k(k), d_bits(int(boost::multiprecision::msb(binomial(n, k)))), d_last(k)
{
    if (k > 1 && d_bits < 62) {
        constexpr uint64_t above_any_rank = uint64_t{1} << 62;
        d_binomials.resize(size_t(k) * n);
        for (int i = 0; i < k; ++i)
            for (int p = 1; p < n; ++p)
                d_binomials[i * n + p] =
                    std::min(above_any_rank, d_binomials[i * n + p - 1] +
                                                 (i > 0 ? d_binomials[(i - 1) * n + p - 1] : 1));
    }
    to_subset(std::vector<uint8_t>(d_bits, 1).data(), d_last.data());
}

void subset_code::to_subset(const uint8_t* bits, int* subset) const
{
    const auto look_up = [this](int p, int size) { return d_binomials[(size - 1) * d_n + p]; };
    if (d_k <= 1 || !d_binomials.empty())
        unrank(read_bits(bits, d_bits), d_n, d_k, look_up, subset);
    else
        unrank(read_bits<wide>(bits, d_bits), d_n, d_k, binomial, subset);
}

void subset_code::to_bits(const int* subset, uint8_t* bits) const
{
    if (d_k <= 1 || !d_binomials.empty()) {
        uint64_t rank = d_k > 0 ? subset[0] : 0;
        for (int i = 1; i < d_k; ++i)
            rank += d_binomials[i * d_n + subset[i]];
        write_bits(rank, bits, d_bits);
    } else {
        wide rank = 0;
        for (int i = 0; i < d_k; ++i)
            rank += binomial(subset[i], i + 1);
        write_bits(rank, bits, d_bits);
    }
}

} // namespace gr::dmsvc
