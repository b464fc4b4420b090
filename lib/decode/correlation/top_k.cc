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

//! Follows the cells of a vector of lanes, for a lane_ranking.
template <class Tag>
struct cell_tracker {
    HWY_INLINE void add(hn::Vec<Tag> best_of_cell)
    {
        where = hn::IfThenElse(best_of_cell > best, cell, where);
        second = hn::Max(second, hn::Min(best, best_of_cell));
        best = hn::Max(best, best_of_cell);
        cell += hn::Set(Tag(), 1);
    }

    hn::Vec<Tag> best, second, where, cell;
};

//! `Length` is the run's length, or 0 to take it from `length`.
template <int Length>
HWY_INLINE void best_runs(const score_grid& grid, int length, lane_ranking& out)
{
    constexpr int cell = score_grid::cell_rows;
    length = Length > 0 ? Length : length;
    const int stride = grid.stride;
    const auto zero = hn::Zero(d16);
    for (int lane = 0; lane < grid.lanes; lane += short_lanes) {
        cell_tracker<shorts> cells{zero, zero, zero, zero};
        for (int row = 0; row < grid.rows; row += cell) {
            const int16_t* own = &grid.score[row * stride + lane];
            const int16_t* next = &grid.score[grid.offset(row + cell) + lane];
            const auto load = [&](int i) HWY_ATTR {
                if (Length == 0)
                    return hn::LoadU(d16, &grid.score[grid.offset(row + i) + lane]);
                return hn::LoadU(d16, i < cell ? own + i * stride : next + (i - cell) * stride);
            };
            auto top = zero;
#pragma GCC unroll 8
            for (int i = 0; i < cell; ++i) {
                auto sum = load(i);
                for (int j = 1; j < length; ++j)
                    sum = hn::SaturatedAdd(sum, load(i + j));
                top = hn::Max(top, sum);
            }
            cells.add(top);
        }
        hn::Store(cells.best, d16, &out.bound[lane]);
        hn::Store(cells.second, d16, &out.other_cells[lane]);
        hn::Store(cells.where, d16, &out.cell[lane]);
    }
}

template <int Shift>
HWY_INLINE void store_widened(hn::Vec<bytes> values, int16_t* to)
{
#if HWY_TARGET == HWY_SCALAR
    *to = int16_t(hn::GetLane(values) << Shift);
#else
    const hn::Half<bytes> half;
    hn::Store(hn::ShiftLeft<Shift>(hn::PromoteTo(d16, hn::LowerHalf(half, values))), d16, to);
    hn::Store(hn::ShiftLeft<Shift>(hn::PromoteTo(d16, hn::UpperHalf(half, values))), d16,
              to + short_lanes);
#endif
}

//! The same for 8-bit scores. The sum of two is rounded up to an even number.
template <int Length>
HWY_INLINE void best_coarse_runs(const score_grid& grid, lane_ranking& out)
{
    constexpr int rows = codebook::walsh_order;
    const size_t stride = grid.stride;
    const auto zero = hn::Zero(d8);
    for (int lane = 0; lane < grid.lanes; lane += byte_lanes) {
        const uint8_t* first = &grid.coarse[lane];
        cell_tracker<bytes> cells{zero, zero, zero, zero};
        auto own = hn::Load(d8, first);
#pragma GCC unroll 8
        for (int row = 0; row < rows; row += score_grid::cell_rows) {
            auto top = zero;
#pragma GCC unroll 8
            for (int i = row + 1; i <= row + score_grid::cell_rows; ++i) {
                const auto next = hn::LoadU(d8, first + (i < rows ? i * stride : 1));
                top = hn::Max(top, Length == 2 ? hn::AverageRound(own, next) : own);
                own = next;
            }
            cells.add(top);
        }
        store_widened<Length - 1>(cells.best, &out.bound[lane]);
        store_widened<Length - 1>(cells.second, &out.other_cells[lane]);
        store_widened<0>(cells.where, &out.cell[lane]);
    }
}

void rank_lanes(const score_grid& grid, int length, lane_ranking& out)
{
    if (grid.is_coarse && length == 1)
        best_coarse_runs<1>(grid, out);
    else if (grid.is_coarse)
        best_coarse_runs<2>(grid, out);
    else if (length == 1)
        best_runs<1>(grid, length, out);
    else if (length == 2)
        best_runs<2>(grid, length, out);
    else if (length == 3)
        best_runs<3>(grid, length, out);
    else
        best_runs<0>(grid, length, out);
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

HWY_EXPORT(rank_lanes);
HWY_EXPORT(first_largest);

top_k::top_k(const score_grid& grid, int length, int limit, int capacity)
    : d_grid(grid), d_length(length), d_limit(limit), d_capacity(std::min(capacity, limit)),
      d_lanes(grid.lanes + 1), d_found(d_capacity)
{
}

bool top_k::extend(int least)
{
    if (d_count == d_capacity)
        return false;
    if (!d_grid.is_coarse)
        return extend<0>(d_grid.score.data(), least);
    return d_length == 1 ? extend<1>(d_grid.coarse.data(), least)
                         : extend<2>(d_grid.coarse.data(), least);
}

template <int Length, class Score>
bool top_k::extend(const Score* scores, int least)
{
    const int tail = d_grid.lanes;
    if (d_count == 0) {
        HWY_DYNAMIC_DISPATCH(rank_lanes)(d_grid, d_length, d_lanes);
        d_lanes.bound[tail] = int16_t(search_cell<Length>(scores, tail, 0, 0).best.score);
        d_lanes.cell[tail] = searched;
    }
    // A lane's bound may be too high, as for a run past the limit. It is then only corrected.
    for (;;) {
        int lane = HWY_DYNAMIC_DISPATCH(first_largest)(d_lanes.bound.data(), tail);
        lane = d_lanes.bound[tail] > d_lanes.bound[lane] ? tail : lane;
        if (d_lanes.bound[lane] < least)
            return false;
        const int cell = d_lanes.cell[lane];
        const auto [best, second] = cell == searched
                                        ? search_lane<Length>(scores, lane)
                                        : search_cell<Length>(scores, lane, cell, d_count);
        const bool is_next = best.score == d_lanes.bound[lane];
        const int remaining = is_next ? second : best.score;
        const int elsewhere = cell == searched ? -1 : d_lanes.other_cells[lane];
        d_lanes.bound[lane] = int16_t(std::max(remaining, elsewhere));
        d_lanes.cell[lane] = int16_t(remaining > elsewhere ? cell : searched);
        if (is_next) {
            d_found[d_count++] = best;
            return true;
        }
    }
}

// Runs are given by falling score, and then by rising start. That tells which have been given.
template <int Length, class Score>
top_k::top_two top_k::search_lane(const Score* scores, int lane) const
{
    top_two lane_best{{-1, -1}, -1};
    for (int cell = 0; cell < d_grid.rows / score_grid::cell_rows; ++cell) {
        const top_two found = search_cell<Length>(scores, lane, cell, d_count);
        lane_best.second = std::max(
            {lane_best.second, found.second, std::min(lane_best.best.score, found.best.score)});
        if (found.best.score > lane_best.best.score)
            lane_best.best = found.best;
    }
    return lane_best;
}

template <int Length, class Score>
HWY_INLINE top_k::top_two top_k::search_cell(const Score* scores, int lane, int cell,
                                             int given) const
{
    constexpr int size = score_grid::cell_rows;
    const int length = Length > 0 ? Length : d_length;
    const int odd = Length == 2 ? 1 : 0; // as best_coarse_runs() rounds
    const int row = cell * size;
    const int start = lane * d_grid.rows + row;
    const int count = d_limit - start;
    if (count <= 0)
        return {{-1, -1}, -1};
    const size_t stride = d_grid.stride;
    const Score* own = scores + row * stride + lane;
    const auto score = [&](int i) {
        return i < size ? own[i * stride] : scores[lane + d_grid.offset(row + i)];
    };

    // A key is a run's score, then its place from the end of the cell.
    int too_high = INT32_MAX;
    if (given > 0) {
        const ranked last = d_found[given - 1];
        too_high = last.score * size + std::clamp(size - 1 - (last.start - start), 0, size);
    }
    int first = -1;
    int second = -1;
    int sum = 0;
    for (int i = 0; i < length - 1; ++i)
        sum += score(i);
#pragma GCC unroll 8
    for (int i = 0; i < size; ++i) {
        if (i == count)
            break;
        sum += score(i + length - 1);
        int key =
            (Length > 0 ? (sum + odd) & ~odd : std::min<int>(sum, INT16_MAX)) * size + size - 1 - i;
        key = key < too_high ? key : -1;
        second = std::max(second, std::min(first, key));
        first = std::max(first, key);
        sum -= score(i);
    }
    return {{start + size - 1 - (first & (size - 1)), first >> 3}, second >> 3};
}

} // namespace gr::dmsvc
#endif
