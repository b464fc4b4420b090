// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::dmsvc
{

/*!
 * Maps bits to the k-subsets of 0..n-1 by colexicographic rank, in exact integers.
 * It carries floor(log2 C(n, k)) bits, so only the subsets of lowest rank are used.
 * Subsets are arrays in ascending order.
 */
class subset_code
{
public:
    static constexpr int max_size = 32;

    //! Needs 0 <= k <= min(n, max_size) and n <= 2^20.
    subset_code(int n, int k);

    int bits() const { return d_bits; }
    //! One more than the highest member of any subset in use.
    int span() const { return d_last.empty() ? 0 : d_last.back() + 1; }

    void to_subset(const uint8_t* bits, int* subset) const;
    //! The subset must be one that is in use.
    void to_bits(const int* subset, uint8_t* bits) const;

    //! Whether the subset's rank is below 2^bits().
    bool uses(const int* subset) const
    {
        for (int i = d_k - 1; i >= 0; --i)
            if (subset[i] != d_last[i])
                return subset[i] < d_last[i];
        return true;
    }

private:
    int d_n;
    int d_k;
    int d_bits;
    std::vector<uint64_t> d_binomials; //!< C(p, i + 1) at [i n + p]; empty if ranks are too wide.
    std::vector<int> d_last;           //!< The subset in use with the highest rank.
};

} // namespace gr::dmsvc
