// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/recovery/nearest_codeword.h"

#include "decode/recovery/mmp_kernels.h"

namespace gr::dmsvc
{

nearest_codeword::nearest_codeword(const code& shape)
    : d_map(shape.map()), d_columns(d_map.column_limit()), d_as_block(d_columns),
      d_as_single(d_columns), d_strength(padded(d_columns)), d_runs(padded(d_columns)),
      d_totals(size_t(std::max(d_map.blocks(), d_map.singles()) + 1) * (d_columns + 1)),
      d_best(shape), d_other(shape)
{
}

void nearest_codeword::score_columns(const split_vector& estimate, float amplitude,
                                     float* out) const
{
    const constellation& qam = d_map.qam();
    const int outermost = qam.levels() / 2 - 1;
    const float unit = amplitude * qam.level(outermost);
    const float per_step = 0.5F / unit;
    const int size = d_columns;
    std::fill_n(out, size, 0.0F);
    for (const float* axis : {estimate.re.data(), estimate.im.data()}) {
        for (int j = 0; j < size; ++j) {
            const float x = std::abs(axis[j]);
            const int step = std::min(outermost, int(std::min(8.0F, x * per_step)));
            const float level = unit * float(2 * step + 1);
            out[j] += level * (2 * x - level);
        }
        if (qam.is_real())
            break;
    }
    for (int j = 0; j < size; ++j) // a run must always be placed, so NaN may not get through
        out[j] = std::min(1e20F, out[j]);
}

/*!
 * Finds the `count` disjoint runs of highest total in d_runs that start below `limit`. Only the
 * highest start can put a set beyond the ranks in use, so it retreats until the set is allowed.
 */
template <class Allowed>
void nearest_codeword::place_runs(int count, int length, int limit, int* starts, Allowed allowed)
{
    if (count == 1) {
        do
            starts[0] = take_best(d_runs.data(), 0, limit);
        while (!allowed());
        return;
    }
    // totals(k)[j] is the best total of k runs that start below j.
    const auto totals = [this](int k) { return &d_totals[size_t(k) * (d_columns + 1)]; };
    for (int k = 1; k <= count; ++k) {
        float best = totals(k)[0] = ruled_out;
        for (int j = 0; j < limit; ++j) {
            best = std::max(best, totals(k - 1)[std::max(0, j + 1 - length)] + d_runs[j]);
            totals(k)[j + 1] = best;
        }
    }
    for (; count > 0; limit = starts[count - 1]) {
        for (int k = count, below = limit; k > 0; --k) {
            const float* row = totals(k);
            starts[k - 1] = int(std::lower_bound(row, row + below, row[below]) - row) - 1;
            below = starts[k - 1] + 1 - length;
        }
        if (allowed())
            return;
    }
}

void nearest_codeword::place_parts(sparse_vector& out)
{
    int* start = out.start.data();
    const int length = d_map.block_len();
    const int limit = d_map.block_limit();
    std::fill_n(d_runs.data(), limit, 0.0F);
    for (int i = 0; i < length; ++i)
        for (int j = 0; j < limit; ++j)
            d_runs[j] += d_as_block[j + i];
    place_runs(d_map.blocks(), length, limit, start, [&] { return d_map.allows_blocks(start); });

    std::copy_n(d_as_single.data(), d_map.single_limit(), d_runs.data());
    for (int b = 0; b < d_map.blocks(); ++b)
        std::fill(d_runs.data() + std::max(0, start[b] - 1),
                  d_runs.data() + std::min(d_columns, start[b] + length + 1), ruled_out);
    place_runs(d_map.singles(), 1, d_map.single_limit(), start + d_map.blocks(),
               [&] { return d_map.allows(start); });
}

fit nearest_codeword::find(const split_vector& estimate, const observation& rx, uint8_t* bits)
{
    const float first_amplitude = d_map.amplitude(0);
    const float last_amplitude = d_map.amplitude(d_map.parts() - 1);
    score_columns(estimate, first_amplitude, d_as_block.data());
    score_columns(estimate, last_amplitude, d_as_single.data());
    sparse_vector support;
    place_parts(support);
    d_best.fit_symbols(support, rx);

    // A strong single can pass for a block, so try again with the strongest kept out of blocks.
    candidate* winner = &d_best;
    candidate* spare = &d_other;
    const bool can_pass = last_amplitude > first_amplitude || d_map.qam().levels() > 2;
    if (can_pass && d_map.blocks() > 0) {
        std::copy_n(d_as_single.data(), d_map.single_limit(), d_strength.data());
        for (int s = 0; s < d_map.singles(); ++s) {
            const int strongest = take_best(d_strength.data(), 0, d_map.single_limit());
            d_as_block[strongest] = -first_amplitude * first_amplitude;
            place_parts(support);
            spare->fit_symbols(support, rx);
            if (spare->score() > winner->score())
                std::swap(winner, spare);
        }
    }
    d_map.to_bits(winner->sparse(), bits);
    return winner->match();
}

} // namespace gr::dmsvc
