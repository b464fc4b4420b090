// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/correlation/top_k.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/correlation/top_k.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/metric-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

//! `Length` is the run's length, or 0 to take it from `length`.
template <int Length>
HWY_INLINE void best_runs(const score_grid& grid, int length, int16_t* HWY_RESTRICT best)
{
    constexpr int cell = score_grid::cell_rows;
    length = Length > 0 ? Length : length;
    const int lanes = grid.lanes;
    const int stride = grid.stride;
    for (int row = 0; row < grid.rows; row += cell, best += lanes) {
        const int16_t* own = &grid.score[row * stride];
        const int16_t* next = &grid.score[grid.offset(row + cell)];
        for (int lane = 0; lane < lanes; lane += short_lanes) {
            const auto load = [&](int i) HWY_ATTR {
                if (Length == 0)
                    return hn::LoadU(d16, &grid.score[grid.offset(row + i) + lane]);
                return hn::LoadU(d16,
                                 (i < cell ? own + i * stride : next + (i - cell) * stride) + lane);
            };
            auto top = hn::Zero(d16);
#pragma GCC unroll 8
            for (int i = 0; i < cell; ++i) {
                auto sum = load(i);
                for (int j = 1; j < length; ++j)
                    sum = hn::SaturatedAdd(sum, load(i + j));
                top = hn::Max(top, sum);
            }
            hn::Store(top, d16, best + lane);
        }
    }
}

//! The same for 8-bit scores. The sum of two is rounded up to an even number.
template <int Length>
HWY_INLINE void best_coarse_runs(const score_grid& grid, int16_t* HWY_RESTRICT best)
{
    constexpr int cell = score_grid::cell_rows;
    const int lanes = grid.lanes;
    const int stride = grid.stride;
    for (int row = 0; row < grid.rows; row += cell, best += lanes) {
        const uint8_t* own = &grid.coarse[row * stride];
        const uint8_t* next = &grid.coarse[grid.offset(row + cell)];
        for (int lane = 0; lane < lanes; lane += byte_lanes) {
            auto top = hn::Zero(d8);
#pragma GCC unroll 8
            for (int i = 0; i < cell; ++i) {
                auto run = hn::Load(d8, own + i * stride + lane);
                if (Length == 2)
                    run = hn::AverageRound(
                        run, hn::LoadU(d8, (i + 1 < cell ? own + (i + 1) * stride : next) + lane));
                top = hn::Max(top, run);
            }
#if HWY_TARGET == HWY_SCALAR
            best[lane] = int16_t(Length * hn::GetLane(top));
#else
            const hn::Half<bytes> half;
            hn::Store(hn::ShiftLeft<Length - 1>(hn::PromoteTo(d16, hn::LowerHalf(half, top))), d16,
                      best + lane);
            hn::Store(hn::ShiftLeft<Length - 1>(hn::PromoteTo(d16, hn::UpperHalf(half, top))), d16,
                      best + lane + short_lanes);
#endif
        }
    }
}

void rank_cells(const score_grid& grid, int length, int16_t* best)
{
    if (grid.is_coarse && length == 1)
        best_coarse_runs<1>(grid, best);
    else if (grid.is_coarse)
        best_coarse_runs<2>(grid, best);
    else if (length == 1)
        best_runs<1>(grid, length, best);
    else if (length == 2)
        best_runs<2>(grid, length, best);
    else if (length == 3)
        best_runs<3>(grid, length, best);
    else
        best_runs<0>(grid, length, best);
}

//! The first index of the largest value. `count` is a multiple of the widest vector.
int first_largest(const int16_t* values, int count)
{
    auto top = hn::Load(d16, values);
    for (int i = short_lanes; i < count; i += short_lanes)
        top = hn::Max(top, hn::Load(d16, values + i));
    top = hn::MaxOfLanes(d16, top);
    int found = 0; // searched backwards with no early exit, which would be mispredicted
    for (int i = count - short_lanes; i >= 0; i -= short_lanes)
        found = hn::AllFalse(d16, hn::Load(d16, values + i) == top) ? found : i;
    return found + int(hn::FindFirstTrue(d16, hn::Load(d16, values + found) == top));
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(rank_cells);
HWY_EXPORT(first_largest);

top_k::top_k(const score_grid& grid, int length, int limit, int capacity)
    : d_grid(grid), d_length(length), d_limit(limit), d_capacity(std::min(capacity, limit)),
      d_tail_cell(grid.rows / score_grid::cell_rows * grid.lanes), d_best(d_tail_cell + 1),
      d_taken(d_tail_cell + 1), d_found(d_capacity)
{
}

bool top_k::extend()
{
    if (d_count == d_capacity)
        return false;
    if (d_stale) {
        HWY_DYNAMIC_DISPATCH(rank_cells)(d_grid, d_length, d_best.data());
        std::fill_n(d_taken.data(), d_tail_cell + 1, 0);
        int bound = -1; // of the runs that start in the tail
        for (int row = 0; row < d_limit - d_grid.rows * d_grid.lanes; ++row)
            bound = std::max(bound, d_grid.read(row * d_grid.stride + d_grid.lanes));
        d_best[d_tail_cell] = int16_t(bound >= 0 && d_length > 1 ? INT16_MAX : bound);
        d_stale = false;
    }
    for (;;) {
        const int cell = HWY_DYNAMIC_DISPATCH(first_largest)(d_best.data(), d_tail_cell);
        const ranked run = take_from(d_best[d_tail_cell] > d_best[cell] ? d_tail_cell : cell);
        if (run.start >= 0) {
            d_found[d_count++] = run;
            return true;
        }
    }
}

ranked top_k::take_from(int cell)
{
    if (!d_grid.is_coarse)
        return take_from<0>(cell, d_grid.score.data());
    return d_length == 1 ? take_from<1>(cell, d_grid.coarse.data())
                         : take_from<2>(cell, d_grid.coarse.data());
}

// Gives nothing if the cell owed its place to a run past the limit, but corrects its place.
template <int Length, class Score>
ranked top_k::take_from(int cell, const Score* scores)
{
    constexpr int size = score_grid::cell_rows;
    const int length = Length > 0 ? Length : d_length;
    const int odd = Length == 2 ? 1 : 0; // as best_coarse_runs() rounds
    const bool tail = cell == d_tail_cell;
    const int lane = tail ? d_grid.lanes : cell % d_grid.lanes;
    const int row = tail ? 0 : cell / d_grid.lanes * size;
    const int start = lane * d_grid.rows + row;
    const auto score = [&](int i) {
        return scores[lane + (i < size ? (row + i) * d_grid.stride : d_grid.offset(row + i))];
    };

    int first = -size; // keys: a run's score, then its place in the cell
    int second = -size;
    int sum = 0;
    const int count = std::min(size, d_limit - start);
    const int taken = d_taken[cell];
    for (int i = 0; count > 0 && i < length - 1; ++i)
        sum += score(i);
#pragma GCC unroll 8
    for (int i = 0; i < size; ++i) {
        if (i >= count)
            break;
        sum += score(i + length - 1);
        const int key =
            (std::min<int>((sum + odd) & ~odd, INT16_MAX) * size + i) | -(taken >> i & 1);
        second = std::max(second, std::min(first, key));
        first = std::max(first, key);
        sum -= score(i);
    }
    if (first >> 3 < d_best[cell]) {
        d_best[cell] = int16_t(first >> 3);
        return {};
    }
    d_best[cell] = int16_t(second >> 3);
    d_taken[cell] |= 1U << first % size;
    return {start + first % size, first / size};
}

} // namespace gr::dmsvc
#endif
