// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/part_scores.h"

#include "decode/checked/tuning.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/checked/part_scores.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/metric-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

HWY_INLINE hn::Vec<bytes> load_sizes(const int8_t* from)
{
    return hn::BitCast(d8, hn::Abs(hn::LoadU(hn::RebindToSigned<bytes>(), from)));
}

/*!
 * The best QPSK label collects |re| + |im|, and that of the check, which lies on an axis, the
 * larger of the two. A block's score is the sum of its elements', divided by 1, 2 or 4 to fit.
 */
template <int Length>
void fill_scores_of(const complex_grid& grid, size_t table_size, uint8_t* HWY_RESTRICT out)
{
    const int lanes = grid.lanes;
    for (int lane = 0; lane < lanes; lane += byte_lanes) {
        const int8_t* re = &grid.re[lane];
        const int8_t* im = &grid.im[lane];
        // The singles' scores in this row and the next ones. Past the last row come the first ones
        // of the next lane.
        hn::Vec<bytes> run[max_checked_block_len];
        for (int e = 0; e < max_checked_block_len; ++e)
            run[e] = e < Length - 1 ? hn::SaturatedAdd(load_sizes(re + e * lanes + 1),
                                                       load_sizes(im + e * lanes + 1))
                                    : hn::Zero(d8);
#pragma GCC unroll 4
        for (int row = complex_grid::rows - 1; row >= 0; --row) {
            const auto real = load_sizes(re + row * lanes);
            const auto imaginary = load_sizes(im + row * lanes);
            for (int e = Length - 1; e > 0; --e)
                run[e] = run[e - 1];
            run[0] = hn::SaturatedAdd(real, imaginary);
            auto block = Length > 1 ? hn::AverageRound(run[0], run[1]) : run[0];
            if (Length > 2)
                block = hn::AverageRound(block, hn::AverageRound(run[2], run[3]));
            uint8_t* to = out + row * lanes + lane;
            hn::Store(hn::Max(real, imaginary), d8, to + check_part * table_size);
            hn::Store(run[0], d8, to + single_part * table_size);
            hn::Store(block, d8, to + block_part * table_size);
        }
    }
}

void fill_scores(const complex_grid& grid, int block_len, size_t table_size, uint8_t* out)
{
    constexpr std::array fills{fill_scores_of<1>, fill_scores_of<2>, fill_scores_of<3>,
                               fill_scores_of<4>};
    static_assert(fills.size() == max_checked_block_len);
    fills[block_len - 1](grid, table_size, out);
}

//! A bit for each of 64 scores that is above `limit` once `shift` is taken from it.
HWY_INLINE uint64_t mark_row(const uint8_t* scores, uint8_t shift, int8_t limit)
{
    const hn::RebindToSigned<bytes> d;
    uint64_t marks = 0;
    for (int i = 0; i < 64; i += byte_lanes) {
        const auto shifted = hn::BitCast(d, hn::Load(d8, scores + i) - hn::Set(d8, shift));
        uint64_t bits = 0;
        hn::StoreMaskBits(d, shifted > hn::Set(d, limit), reinterpret_cast<uint8_t*>(&bits));
        marks |= bits << i;
    }
    return marks;
}

//! A bit for each of 64 words that has one of the bits in `used`.
HWY_INLINE uint64_t mark_words(const uint64_t* words, uint64_t used)
{
    const hn::CappedTag<uint64_t, 8> d;
    uint64_t empty = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 64; i += int(hn::Lanes(d))) {
        uint8_t bits[8];
        hn::StoreMaskBits(d, (hn::Load(d, words + i) & hn::Set(d, used)) == hn::Zero(d), bits);
        empty |= uint64_t{bits[0]} << i;
    }
    return ~empty;
}

/*!
 * Finds the scores from `least` to `most`, in those of each 64 that `used` has a bit for. Where
 * they lie is random, so a branch for each row or each score would often be mispredicted.
 */
int find_scores(const uint8_t* scores, int size, uint64_t used, int least, int most,
                int* HWY_RESTRICT slots)
{
    // The shift wraps round and takes `most` to 127, so that one comparison tests both ends.
    const auto shift = uint8_t(most - INT8_MAX);
    const auto limit = int8_t(INT8_MAX - 1 - (most - least));
    int found = 0;
    for (int first = 0; first < size; first += 64 * 64) {
        HWY_ALIGN uint64_t marks[64];
#pragma GCC unroll 8
        for (int row = 0; row < 64; ++row)
            marks[row] = mark_row(scores + first + 64 * row, shift, limit);
        uint64_t rows = mark_words(marks, used);
        if (size - first < 64 * 64)
            rows &= (uint64_t{1} << (size - first) / 64) - 1;
        // Each sweep takes the lowest mark of every row that still has one.
        while (rows != 0) {
            uint64_t unfinished = 0;
            for (; rows != 0; rows &= rows - 1) {
                const size_t row = hwy::Num0BitsBelowLS1Bit_Nonzero64(rows);
                const uint64_t bits = marks[row] & used;
                slots[found++] = first + int(64 * row + hwy::Num0BitsBelowLS1Bit_Nonzero64(bits));
                marks[row] = bits & (bits - 1);
                unfinished |= uint64_t{marks[row] != 0} << row;
            }
            rows = unfinished;
        }
    }
    return found;
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(fill_scores);
HWY_EXPORT(find_scores);

namespace
{

int block_divisor(const checked_mapping& map)
{
    return map.block_len() > 2 ? 4 : map.block_len();
}

} // namespace

part_scores::part_scores(const code& shape)
    : d_map(shape.checked_map()),
      d_correlator(shape.columns(), d_map.positions(), d_map.column_limit()),
      d_largest_sum(std::sqrt(2 * float(shape.m()))),
      d_table_size(grid().tail() + score_grid::vector_bytes), d_scores(part_kinds * d_table_size)
{
}

void part_scores::scan(const split_vector& input, const whitened& white, float amplitude)
{
    // A random column's correlation has this deviation on each axis, and a sent one's has the
    // mean amplitude * gain. The scale is as fine as leaves that some headroom in 8 bits.
    d_expected_sum = white.gain / std::sqrt(std::max(white.energy, 1e-30F) / 2);
    const float peak = std::min(amplitude * d_expected_sum, d_largest_sum);
    const float deviation =
        std::min(checked_tuning::finest_deviation, INT8_MAX / (peak + checked_tuning::headroom));
    d_correlator.scan(input, white.energy, deviation);

    d_grid_unit = 1 / deviation;
    const float on_axis = d_grid_unit * float(M_SQRT1_2); // of a QPSK symbol
    d_weights[check_part] = d_grid_unit * d_map.amplitude(check_part);
    d_weights[single_part] = on_axis * d_map.amplitude(single_part);
    d_weights[block_part] = on_axis * d_map.amplitude(block_part) * float(block_divisor(d_map));
    for (const part_kind kind : all_parts)
        d_per_weight[kind] = std::min(1 / d_weights[kind], 1e5F);

    HWY_DYNAMIC_DISPATCH(fill_scores)(grid(), d_map.block_len(), d_table_size, d_scores.data());
    if (d_map.column_limit() > grid().tail())
        score_tail();
}

//! The vectors leave out the spare columns, and the last blocks, which reach into the tail.
void part_scores::score_tail()
{
    const auto sizes = [&](int column) {
        const int slot = grid().slot(column);
        return std::pair{std::abs(grid().re[slot]), std::abs(grid().im[slot])};
    };
    for (int column = grid().tail(); column < d_map.column_limit(); ++column) {
        const auto [re, im] = sizes(column);
        d_scores[check_part * d_table_size + column] = uint8_t(std::max(re, im));
        d_scores[single_part * d_table_size + column] = uint8_t(std::min(re + im, UINT8_MAX));
    }
    const int divisor = block_divisor(d_map);
    for (int start = grid().tail() - d_map.block_len() + 1; start < grid().tail(); ++start) {
        int sum = divisor / 2;
        for (int e = 0; e < d_map.block_len(); ++e)
            sum += score(single_part, start + e);
        d_scores[block_part * d_table_size + grid().slot(start)] = uint8_t(sum / divisor);
    }
}

int part_scores::find_between(part_kind kind, float low, float high, int* slots) const
{
    // Scores of 0 are never found: 256 different ones would not fit the comparison.
    const auto score_at = [&](float value) {
        return int(std::min(std::max(0.0F, value * per_weight(kind)), float(UINT8_MAX)));
    };
    const int least = score_at(low) + 1;
    const int most = score_at(high);
    if (least > most)
        return 0;
    // A small code fills only the first lanes, and the smallest only the first rows.
    const int rows = std::min(d_map.positions(), complex_grid::rows);
    const int lanes = d_map.positions() / rows;
    const uint64_t used = lanes < 64 ? (uint64_t{1} << lanes) - 1 : ~uint64_t{0};
    return HWY_DYNAMIC_DISPATCH(find_scores)(table(kind), rows * grid().lanes, used, least, most,
                                             slots);
}

} // namespace gr::dmsvc
#endif
