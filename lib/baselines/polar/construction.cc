// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/polar/construction.h"

#include "baselines/polar/reliability_sequence.h"
#include "code/bit_field.h"

#include <hwy/base.h>

#include <algorithm>
#include <bitset>

namespace gr::dmsvc::polar
{
namespace
{

//! Up to this payload the CRC has 6 bits and three parity bits are added. Above, it has 11.
constexpr int small_payload = 19;
constexpr int small_crc = 6;
constexpr int large_crc = 11;
constexpr int parity_bits = 3;

//! 5.3.1, for k bits with their CRC and e coded bits.
int mother_length(int k, int e)
{
    int length = 1 << hwy::CeilLog2(e);
    if (16 * e <= 9 * length && 16 * k < 9 * e)
        length /= 2;
    return std::clamp(std::min(length, 1 << hwy::CeilLog2(8 * k)), 32, max_length);
}

//! 5.4.1.1: the mother code's bit at place `i` after sub-block interleaving.
int sub_block_source(int i, int length)
{
    constexpr int order[] = {0,  1,  2,  4,  3,  5,  6,  7,  8,  16, 9,  17, 10, 18, 11, 19,
                             12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31};
    const int size = length / 32;
    return order[i / size] * size + i % size;
}

//! 5.4.1.3: writes the rows of a triangle and reads its columns.
std::vector<int> interleave(const std::vector<int>& selected)
{
    const int count = int(selected.size());
    int side = 0;
    while (side * (side + 1) / 2 < count)
        ++side;
    std::vector<int> out;
    for (int column = 0; column < side; ++column)
        for (int row = 0, i = column; row < side - column && i < count; i += side - row++)
            out.push_back(selected[i]);
    return out;
}

//! 5.3.1.2. `inputs` are those in use, the most reliable first.
void place_parity(const std::vector<int>& inputs, bool one_by_weight, std::vector<role>& roles)
{
    for (int i = 1; i <= parity_bits - (one_by_weight ? 1 : 0); ++i)
        roles[inputs[inputs.size() - i]] = role::parity;
    const auto lighter = [](int a, int b) {
        return std::bitset<16>(a).count() < std::bitset<16>(b).count();
    };
    if (one_by_weight)
        roles[*std::min_element(inputs.begin(), inputs.end() - parity_bits, lighter)] =
            role::parity;
}

//! Multiplies by the Kronecker power of [1 0; 1 1], which is its own inverse.
void transform(uint8_t* word, int length)
{
    for (int half = 1; half < length; half *= 2)
        for (int first = 0; first < length; first += 2 * half)
            for (int i = first; i < first + half; ++i)
                word[i] ^= word[i + half];
}

} // namespace

int most_bits(int coded_bits)
{
    const int unsegmented = coded_bits >= 1088 ? 359 : 1012;
    if (coded_bits - large_crc > small_payload)
        return std::min(unsegmented, coded_bits - large_crc);
    return std::min(small_payload, coded_bits - small_crc - parity_bits);
}

construction::construction(int payload_bits, int coded_bits)
    : bits(payload_bits), crc_bits(bits <= small_payload ? small_crc : large_crc),
      roles(mother_length(bits + crc_bits, coded_bits), role::frozen)
{
    const int k = bits + crc_bits;
    const int e = coded_bits;
    const int n = length();
    const bool punctured = e < n && 16 * k <= 7 * e;

    std::vector<int> selected(e); // 5.4.1.2
    for (int i = 0; i < e; ++i)
        selected[i] = sub_block_source(punctured ? i + n - e : i % n, n);
    sent = interleave(selected);

    std::vector<bool> usable(n); // 5.4.1.1
    for (const int i : selected)
        usable[i] = true;
    if (punctured)
        std::fill_n(usable.begin(),
                    4 * e >= 3 * n ? (3 * n - 2 * e + 3) / 4 : (9 * n - 4 * e + 15) / 16, false);
    for (int i = e; i < n && !punctured; ++i)
        shortened.push_back(sub_block_source(i, n));

    std::vector<int> inputs;
    std::copy_if(reliability_sequence.rbegin(), reliability_sequence.rend(),
                 std::back_inserter(inputs), [&](int i) { return i < n && usable[i]; });
    inputs.resize(k + (bits <= small_payload ? parity_bits : 0));
    for (const int i : inputs)
        roles[i] = role::data;
    if (bits <= small_payload)
        place_parity(inputs, e - k + parity_bits > 192, roles); // 6.3.1.3.1
}

unsigned construction::crc(const uint8_t* data, int count) const
{
    const unsigned polynomial = crc_bits == small_crc ? 0b1100001 : 0b111000100001;
    unsigned remainder = 0;
    for (int i = 0; i < count; ++i) {
        remainder = (remainder << 1) ^ ((data[i] & 1U) << crc_bits);
        remainder ^= (remainder >> crc_bits) * polynomial;
    }
    return remainder;
}

void construction::encode(const uint8_t* payload, uint8_t* out) const
{
    std::array<uint8_t, large_crc> check;
    write_bits(crc(payload, bits), check.data(), crc_bits);
    std::array<uint8_t, parity_period> parity{};
    for (int i = 0, next = 0; i < length(); ++i) {
        if (roles[i] == role::data) {
            out[i] = next < bits ? payload[next] & 1U : check[next - bits];
            parity[i % parity_period] ^= out[i];
            ++next;
        } else {
            out[i] = roles[i] == role::parity ? parity[i % parity_period] : 0;
        }
    }
    transform(out, length());
}

bool construction::extract(uint8_t* word, uint8_t* payload) const
{
    transform(word, length());
    int count = 0;
    for (int i = 0; i < length(); ++i)
        if (roles[i] == role::data)
            word[count++] = word[i];
    std::copy_n(word, bits, payload);
    return crc(word, count) == 0;
}

} // namespace gr::dmsvc::polar
