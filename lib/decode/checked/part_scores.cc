// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/part_scores.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/checked/part_scores.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/metric-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

template <int Length>
void fill_scores_of(const complex_grid& grid, int lanes, int16_t* HWY_RESTRICT out)
{
    constexpr int rows = codebook::walsh_order;
    const size_t slots = size_t(rows) * lanes;
    const int stride = grid.re.stride;
    for (int lane = 0; lane < lanes; lane += short_lanes) {
        const int16_t* re = &grid.re.score[lane];
        const int16_t* im = &grid.im.score[lane];
        short_vector below[Length];          // the singles' scores in this row and the next ones
        for (int e = 0; e < Length - 1; ++e) // past the last row come the next lanes' first
            below[e] = score_of<metric::both_parts>(hn::LoadU(d16, re + e * stride + 1),
                                                    hn::LoadU(d16, im + e * stride + 1));
        for (int row = rows - 1; row >= 0; --row) {
            const auto real = hn::Abs(hn::Load(d16, re + row * stride));
            const auto imaginary = hn::Abs(hn::Load(d16, im + row * stride));
            auto block = real + imaginary;
            for (int e = Length - 1; e > 0; --e) {
                below[e] = below[e - 1];
                block = hn::SaturatedAdd(block, below[e]);
            }
            below[0] = real + imaginary;
            int16_t* to = out + row * lanes + lane;
            hn::Store(hn::Max(real, imaginary), d16, to + check_part * slots);
            hn::Store(below[0], d16, to + single_part * slots);
            hn::Store(block, d16, to + block_part * slots);
        }
    }
}

void fill_scores(const complex_grid& grid, int block_len, int lanes, int16_t* out)
{
    constexpr std::array fills{fill_scores_of<1>, fill_scores_of<2>, fill_scores_of<3>,
                               fill_scores_of<4>};
    static_assert(fills.size() == max_checked_block_len);
    fills[block_len - 1](grid, lanes, out);
}

int mark_scores(const int16_t* scores, int slots, int16_t low, int16_t high,
                uint64_t* HWY_RESTRICT marks, int* HWY_RESTRICT first_slots)
{
    int words = 0; // without branches, which would be mispredicted
    for (int first = 0; first < slots; first += 64) {
        auto top = hn::Load(d16, scores + first);
        for (int i = short_lanes; i < 64; i += short_lanes)
            top = hn::Max(top, hn::Load(d16, scores + first + i));
        first_slots[words] = first;
        words += hn::AllFalse(d16, top > hn::Set(d16, low)) ? 0 : 1;
    }
    for (int word = 0; word < words; ++word) {
        marks[word] = 0;
        for (int i = 0; i < 64; i += short_lanes) {
            const auto some = hn::Load(d16, scores + first_slots[word] + i);
            uint64_t bits = 0;
            hn::StoreMaskBits(d16, hn::AndNot(some > hn::Set(d16, high), some > hn::Set(d16, low)),
                              reinterpret_cast<uint8_t*>(&bits));
            marks[word] |= bits << i;
        }
    }
    return words;
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(fill_scores);
HWY_EXPORT(mark_scores);

part_scores::part_scores(const checked_mapping& map)
    : d_positions(map.positions()), d_block_len(map.block_len()),
      d_lane_bits(std::ilogb(std::max(d_positions / rows, score_grid::lane_unit))),
      d_scores(size_t(part_kinds) * slots()), d_marks(slots() / 64), d_first_slots(slots() / 64)
{
}

void part_scores::fill(const complex_grid& grid)
{
    HWY_DYNAMIC_DISPATCH(fill_scores)(grid, d_block_len, 1 << d_lane_bits, d_scores.data());
}

int part_scores::mark_between(part_kind kind, int16_t low, int16_t high)
{
    return HWY_DYNAMIC_DISPATCH(mark_scores)(table(kind), slots(), low, high, d_marks.data(),
                                             d_first_slots.data());
}

} // namespace gr::dmsvc
#endif
