// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/front_end.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

#include <numeric>
#include <utility>

namespace gr::dmsvc::burst
{

front_end::front_end(const waveform& shape, int depth)
    : d_shape(shape), d_block_len(block_len(shape)), d_notches(shape, d_block_len),
      d_input(in_lanes(d_block_len)), d_stream(2 * d_block_len),
      d_output(depth + 2 * d_block_len + ahead()), d_notched_share(depth / d_block_len + 4)
{
    d_output.append(ahead());
}

void front_end::forget()
{
    d_dc = {};
    d_notches.forget();
}

void front_end::take(const gr_complex* samples, int count)
{
    if (count == int(d_input.size())) // a whole block in whole lanes needs no copy
        return clean(samples, count);
    std::copy_n(samples, count, &d_input[d_filled]);
    d_filled += count;
    if (d_filled == d_block_len)
        clean(d_input.data(), std::exchange(d_filled, 0));
}

void front_end::pad()
{
    std::fill(d_input.begin() + d_filled, d_input.end(), gr_complex());
    clean(d_input.data(), std::exchange(d_filled, 0));
}

void front_end::clean(const gr_complex* block, int count)
{
    const bool is_whole = count == d_block_len;
    const bool was_late = is_late();
    gr_complex* newest = d_stream.append(d_block_len);
    const block_sums sums = copy_usable(block, newest, d_block_len);
    if (sums.energy * float(d_energies.size()) > tuning::watch_rise * recent_energy())
        d_notches.watch();
    d_energies[d_notched_share.end() % d_energies.size()] = sums.energy;
    if (!is_whole || d_dc.learn(sums, count))
        d_dc.subtract(newest, count);

    float* share = d_notched_share.append(1);
    share[0] = 0;
    gr_complex* frame = newest - d_block_len;
    d_notches.examine(frame, is_whole);
    if (was_late)
        share[-1] = d_notches.subtract(frame);

    const int done = int(d_stream.end() - (d_notches.is_active() ? d_block_len : 0) - d_end);
    d_output.append(done);
    const int shared = int(std::clamp<int64_t>(d_added_until - d_end, 0, done));
    volk_32fc_x2_add_32fc(d_output.at(d_end), d_output.at(d_end), d_stream.at(d_end), shared);
    std::copy_n(d_stream.at(d_end + shared), done - shared, d_output.at(d_end + shared));
    d_end += done;
}

void front_end::add(int64_t first, float weight, const cvec& samples)
{
    const int64_t unused = std::max(d_end, d_added_until);
    d_added_until = std::max(unused, first + int64_t(samples.size()));
    std::fill(d_output.at(unused), d_output.at(d_added_until), gr_complex());
    add_scaled(d_output.at(first), weight, samples);
}

float front_end::recent_energy() const
{
    return std::accumulate(d_energies.begin(), d_energies.end(), 0.0F);
}

float front_end::mean_power(int64_t first, int count) const
{
    count = int(std::clamp<int64_t>(d_end - first, 1, count));
    return energy(at(first), count) / float(count);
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

int64_t common_end(const front_ends& antennas)
{
    int64_t end = antennas.front().end();
    for (const front_end& antenna : antennas)
        end = std::min(end, antenna.end());
    return end;
}

} // namespace gr::dmsvc::burst
