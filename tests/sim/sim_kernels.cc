// SPDX-License-Identifier: GPL-3.0-or-later
// The simulator's vector kernels against plain references, on every instruction set.
#include "sim/complex_kernels.h"
#include "support/check.h"

#include <hwy/targets.h>

#include <array>
#include <vector>

using namespace gr::dmsvc;
using namespace gr::dmsvc::sim;

namespace
{

using word_pair = std::array<uint32_t, 2>;

word_pair threefry(word_pair x, uint64_t key)
{
    constexpr std::array<int, 8> turns{13, 15, 26, 6, 17, 29, 16, 24};
    std::array<uint32_t, 3> k{uint32_t(key), uint32_t(key >> 32), 0};
    k[2] = k[0] ^ k[1] ^ 0x1BD11BDAU;
    for (uint32_t round = 0; round <= 20; ++round) {
        if (round % 4 == 0) {
            x[0] += k[round / 4 % 3];
            x[1] += k[(round / 4 + 1) % 3] + round / 4;
        }
        if (round < 20) {
            x[0] += x[1];
            x[1] = ((x[1] << turns[round % 8]) | (x[1] >> (32 - turns[round % 8]))) ^ x[0];
        }
    }
    return x;
}

std::vector<gr_complex> noise(uint64_t packet, size_t count)
{
    std::vector<gr_complex> out(whole_groups(count));
    random_source(7, packet).gaussians(random_source::purpose::fading, 1, out.data(), count);
    return out;
}

void gaussians_follow_box_muller()
{
    const uint64_t key = splitmix(splitmix(7).next() ^ 3).next();
    const auto fast = noise(3, 20001);
    for (uint32_t i = 0; i < fast.size(); ++i) {
        const word_pair words = threefry({i, 1}, key);
        const double uniform = float((words[0] >> 1) | 1) * 0x1p-31;
        const auto plain =
            std::polar(std::sqrt(-std::log(uniform)), int32_t(words[1]) * M_PI * 0x1p-31);
        CHECK(std::abs(gr_complex(plain) - fast[i]) < 1e-5F);
    }
}

void rows_are_weighed(ptrdiff_t stride)
{
    constexpr ptrdiff_t count = 5;
    constexpr ptrdiff_t size = 37;
    const auto weights = noise(0, count);
    const auto rows = noise(1, 300);
    std::vector<gr_complex> fast(whole_groups(size));
    weighted_sum(weights.data(), count, &rows[count], stride, fast.data(), size);
    for (ptrdiff_t k = 0; k < size; ++k) {
        gr_complex plain = 0;
        for (ptrdiff_t t = 0; t < count; ++t)
            plain += weights[t] * rows[count + t * stride + k];
        CHECK(std::abs(plain - fast[k]) < 1e-5F);
    }
}

void products_are_added()
{
    constexpr size_t size = 37;
    const auto a = noise(0, size);
    const auto b = noise(1, size);
    const auto before = noise(2, size);
    auto sum = before;
    add_product(a.data(), b.data(), sum.data(), size);
    for (size_t k = 0; k < size; ++k)
        CHECK(std::abs(before[k] + a[k] * b[k] - sum[k]) < 1e-5F);
}

} // namespace

int main()
{
    // Known answers of Threefry-2x32-20, from Random123.
    CHECK((threefry({0, 0}, 0) == word_pair{0x6B200159, 0x99BA4EFE}));
    CHECK((threefry({0x243F6A88, 0x85A308D3}, 0x0370734413198A2E) ==
           word_pair{0xC4923A9C, 0x483DF7A0}));

    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        gaussians_follow_box_muller();
        rows_are_weighed(48);
        rows_are_weighed(-1);
        products_are_added();
    }
}
