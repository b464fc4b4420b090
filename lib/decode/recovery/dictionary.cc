// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/recovery/dictionary.h"

#include "decode/recovery/mmp_kernels.h"

#include <cstring>
#include <numeric>

namespace gr::dmsvc
{
namespace
{

//! About one core's cache. A row fetched from further away costs as much as a new one.
constexpr int cache_floats = 1 << 18;

} // namespace

dictionary::dictionary(int size, int depth)
    : d_size(size), d_capacity(std::min(size, std::max(2 * depth, cache_floats / padded(size)))),
      d_rows(size_t(d_capacity) * padded(size)), d_slot(size, -1), d_in_use(depth)
{
    d_cached.reserve(d_capacity);
}

void dictionary::forget()
{
    for (const int column : d_cached)
        d_slot[column] = -1;
    d_cached.clear();
}

void dictionary::rows(const int* columns, int count, const float** out)
{
    if (d_capacity<d_size&& int(d_cached.size()) + count> d_capacity)
        forget();
    for (int i = 0; i < count; ++i) {
        int& slot = d_slot[columns[i]];
        if (slot < 0) {
            slot = int(d_cached.size());
            d_cached.push_back(columns[i]);
            compute_row(columns[i], &d_rows[size_t(slot) * padded(d_size)]);
        }
        out[i] = &d_rows[size_t(slot) * padded(d_size)];
    }
}

void dictionary::subtract(const float* from, const int* columns, const float* weights, int count,
                          float* out)
{
    rows(columns, count, d_in_use.data());
    subtract_rows(from, d_in_use.data(), weights, count, d_size, out);
}

faded_dictionary::faded_dictionary(const int8_t* chips, int m, int size, int depth)
    : dictionary(size, depth), d_chips(chips),
      d_transposed(size, m, [=](int j, int k) { return chips[size_t(j) * padded(m) + k] < 0; }),
      d_channel_power(m), d_weighted(m), d_correlations(size)
{
}

const float* faded_dictionary::correlate(const float* matched, const float* channel_power)
{
    if (std::memcmp(channel_power, d_channel_power.data(),
                    d_channel_power.size() * sizeof(float)) != 0) {
        std::copy_n(channel_power, d_channel_power.size(), d_channel_power.begin());
        d_norm = std::reduce(d_channel_power.begin(), d_channel_power.end());
        forget();
    }
    d_transposed.multiply(matched, d_correlations.re.data());
    return d_correlations.re.data();
}

const split_vector& faded_dictionary::correlate(const split_vector& matched, const observation& rx)
{
    correlate(matched.re.data(), rx.channel_power.data());
    d_transposed.multiply(matched.im.data(), d_correlations.im.data());
    return d_correlations;
}

void faded_dictionary::compute_row(int column, float* row)
{
    const int8_t* chips = d_chips + size_t(column) * padded(int(d_channel_power.size()));
    std::transform(d_channel_power.begin(), d_channel_power.end(), chips, d_weighted.data(),
                   [](float channel_power, int8_t chip) { return channel_power * float(chip); });
    d_transposed.multiply(d_weighted.data(), row);
}

} // namespace gr::dmsvc
