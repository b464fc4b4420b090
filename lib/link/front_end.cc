// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/front_end.h"

namespace gr::dmsvc::burst
{

front_end::front_end(const waveform& shape, int depth)
    : d_shape(shape), d_block_len(block_len(shape)), d_notches(shape, d_block_len),
      d_input(in_lanes(d_block_len)), d_frame(d_block_len + in_lanes(d_block_len)), d_stream(depth),
      d_notched_share(depth / d_block_len + 2)
{
}

void front_end::forget()
{
    d_dc = {};
    d_notches.forget();
}

void front_end::clean(int count)
{
    const bool is_whole = count == d_block_len;
    gr_complex* newest = &d_frame[d_block_len];
    std::copy_n(newest, d_block_len, d_frame.begin());
    std::fill(d_input.begin() + count, d_input.end(), gr_complex());
    const block_sums sums = copy_usable(d_input.data(), newest, d_block_len);
    if (!is_whole || d_dc.learn(sums, count))
        d_dc.subtract(newest, count);
    *d_notched_share.append(1) =
        d_notches.filter(d_frame.data(), is_whole, d_stream.append(d_block_len));
}

float front_end::mean_power(int64_t first, int count) const
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, d_stream.at(first), d_stream.at(first), count);
    return sum.real() / float(count);
}

void front_end::find_notched(int64_t first, int count, double cfo,
                             std::vector<int>& subcarriers) const
{
    const int64_t first_block = std::max<int64_t>(first, 0) / d_block_len;
    const int64_t last_block = std::max<int64_t>(first + count - 1, 0) / d_block_len;
    float share = 0;
    for (int64_t block = first_block; block <= last_block; ++block)
        share += *d_notched_share.at(block);
    subcarriers.clear();
    if (2 * share > float(last_block - first_block + 1))
        for (int i = 0; i < d_shape.m; ++i)
            if (d_notches.is_notched(d_shape.frequency(i) + cfo))
                subcarriers.push_back(i);
}

} // namespace gr::dmsvc::burst
