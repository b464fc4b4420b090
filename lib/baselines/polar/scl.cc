// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/polar/scl.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::dmsvc::polar
{

scl::scl(const construction& code, int paths)
    : d_code(code), d_paths(paths), d_unfrozen_before{0}, d_llr(2 * size_t(code.length()) * paths),
      d_signs(size_t(code.length()) * paths), d_scratch(d_signs.size()), d_word(code.length())
{
    for (const role input : code.roles)
        d_unfrozen_before.push_back(d_unfrozen_before.back() + (input == role::frozen ? 0 : 1));
}

bool scl::decode(const float* llr, uint8_t* payload)
{
    const int length = d_code.length();
    for (int i = 0; i < length; ++i)
        std::fill_n(llr_of(length) + size_t(i) * d_paths, d_paths, llr[i]);
    d_metric.fill(HUGE_VALF);
    d_metric[0] = 0;
    d_parity.fill(0);
    origins order;
    decode_node(0, length, order);

    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.begin() + d_paths,
              [this](int a, int b) { return d_metric[a] < d_metric[b]; });
    for (int rank = 0; rank < d_paths; ++rank)
        if (read_path(order[rank], payload))
            return true;
    return read_path(order[0], payload);
}

bool scl::read_path(int path, uint8_t* payload)
{
    for (size_t i = 0; i < d_word.size(); ++i)
        d_word[i] = d_signs[i * d_paths + path] < 0 ? 1 : 0;
    return d_code.extract(d_word.data(), payload);
}

//! Decides `size` inputs from `first`. Returns whether paths changed places, as `from` then says.
// NOLINTNEXTLINE(misc-no-recursion): ten levels at most
bool scl::decode_node(int first, int size, origins& from)
{
    float* llr = llr_of(size);
    float* signs = &d_signs[size_t(first) * d_paths];
    if (d_unfrozen_before[first + size] == d_unfrozen_before[first]) {
        for (int i = 0; i < size; ++i)
            for (int path = 0; path < d_paths; ++path)
                d_metric[path] -= std::min(llr[i * d_paths + path], 0.0F);
        std::fill_n(signs, size * d_paths, 1.0F);
        return false;
    }
    if (size == 1)
        return decode_bit(first, from);

    const int half = size / 2;
    const int count = half * d_paths;
    float* child = llr_of(half);
    for (int i = 0; i < count; ++i)
        child[i] = std::copysign(std::min(std::abs(llr[i]), std::abs(llr[count + i])),
                                 llr[i] * llr[count + i]);
    const bool moved = decode_node(first, half, from);
    if (moved && size < d_code.length()) // the channel's values are the same for all paths
        reorder(llr, size, from);

    for (int i = 0; i < count; ++i)
        child[i] = llr[count + i] + signs[i] * llr[i];
    origins later;
    const bool moved_later = decode_node(first + half, half, later);
    if (moved_later) {
        reorder(signs, half, later);
        for (int path = 0; moved && path < d_paths; ++path)
            later[path] = from[later[path]];
        from = later;
    }
    for (int i = 0; i < count; ++i)
        signs[i] *= signs[count + i];
    return moved || moved_later;
}

//! Every path takes its likelier bit. Then the best with the other bit replace the worst of those.
bool scl::decode_bit(int index, origins& from)
{
    const float* llr = llr_of(1);
    float* signs = &d_signs[size_t(index) * d_paths];
    const auto mask = uint8_t(1U << index % parity_period);
    if (d_code.roles[index] == role::parity) {
        for (int path = 0; path < d_paths; ++path) {
            signs[path] = (d_parity[path] & mask) != 0 ? -1 : 1;
            d_metric[path] -= std::min(signs[path] * llr[path], 0.0F);
        }
        return false;
    }

    std::array<float, max_paths> flipped;
    for (int path = 0; path < d_paths; ++path) {
        from[path] = uint8_t(path);
        signs[path] = llr[path] < 0 ? -1 : 1;
        d_parity[path] ^= llr[path] < 0 ? mask : 0;
        flipped[path] = d_metric[path] + std::abs(llr[path]);
    }
    for (bool moved = false;; moved = true) {
        const auto best =
            std::min_element(flipped.data(), flipped.data() + d_paths) - flipped.data();
        const auto worst =
            std::max_element(d_metric.data(), d_metric.data() + d_paths) - d_metric.data();
        if (!(flipped[best] < d_metric[worst]))
            return moved;
        from[worst] = uint8_t(best);
        signs[worst] = -signs[best];
        d_parity[worst] = d_parity[best] ^ mask;
        d_metric[worst] = flipped[best];
        flipped[best] = flipped[worst] = HUGE_VALF;
    }
}

void scl::reorder(float* rows, int count, const origins& from)
{
    std::copy_n(rows, count * d_paths, d_scratch.begin());
    for (int path = 0; path < d_paths; ++path)
        for (int i = 0; from[path] != path && i < count; ++i)
            rows[i * d_paths + path] = d_scratch[i * d_paths + from[path]];
}

} // namespace gr::dmsvc::polar
