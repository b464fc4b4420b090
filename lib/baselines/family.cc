// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/family.h"

#include "code/subset_code.h"

#include <cmath>
#include <numeric>

namespace gr::dmsvc
{

int require_qam(const baseline_params& params, const std::vector<int>& choices)
{
    std::string listed;
    for (const int choice : choices) {
        if (choice == params.qam)
            return std::ilogb(choice);
        listed += listed.empty() ? "" : choice == choices.back() ? " or " : ", ";
        listed += std::to_string(choice);
    }
    refuse("qam must be ", listed, " for ", params.name, ", not ", params.qam);
}

void require_bits(const baseline_params& params, int fewest, int most)
{
    require_range("bits", params.bits, fewest, most,
                  "for " + params.name + " with m=" + std::to_string(params.m) +
                      " and nonzeros=" + std::to_string(params.nonzeros));
}

int count_positions(const baseline_params& params, int chosen, int symbol_bits)
{
    const auto bits_with = [&](int n) { return subset_code(n, chosen).bits() + symbol_bits; };
    // From `low` on, one more position adds at most one bit, so every count of bits is met.
    int low = 2 * chosen;
    const int distinct_columns = 1 << std::min(params.m - 2, 30);
    int high = std::min(distinct_columns - (params.nonzeros - chosen), 1 << 16);
    require_bits(params, bits_with(low), bits_with(high));
    while (low < high) {
        const int middle = std::min(2 * low, (low + high) / 2);
        if (bits_with(middle) < params.bits)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

std::vector<int> split_bits(int bits, int shares)
{
    std::vector<int> sizes(shares);
    for (int i = 0; i < shares; ++i)
        sizes[i] = bits / shares + (i < bits % shares ? 1 : 0);
    return sizes;
}

std::vector<int> draw_permutation(splitmix& source, int size)
{
    std::vector<int> order(size);
    std::iota(order.begin(), order.end(), 0);
    for (int k = size - 1; k > 0; --k)
        std::swap(order[k], order[source.next() % unsigned(k + 1)]);
    return order;
}

} // namespace gr::dmsvc
