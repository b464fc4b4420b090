// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/recovery/mmp_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/recovery/mmp_kernels.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
namespace
{

constexpr hn::CappedTag<float, 16> d;
constexpr int lanes = int(hn::MaxLanes(d));

void subtract_rows(const float* from, const float* const* rows, const float* weights, int count,
                   int n, float* out)
{
    for (int j = 0; j < n; j += lanes) {
        auto rest = hn::LoadU(d, from + j);
        for (int i = 0; i < count; ++i)
            rest = hn::NegMulAdd(hn::Set(d, weights[i]), hn::LoadU(d, rows[i] + j), rest);
        hn::StoreU(rest, d, out + j);
    }
}

void score_energy(const float* re, const float* im, const float* bias, int n, float* out)
{
    for (int j = 0; j < n; j += lanes) {
        const auto x = hn::LoadU(d, re + j);
        const auto y = hn::LoadU(d, im + j);
        hn::StoreU(hn::MulAdd(x, x, hn::MulAdd(y, y, hn::LoadU(d, bias + j))), d, out + j);
    }
}

void score_magnitude(const float* values, int n, float* out)
{
    for (int j = 0; j < n; j += lanes)
        hn::StoreU(hn::Abs(hn::LoadU(d, values + j)), d, out + j);
}

template <class Tag>
HWY_INLINE int extremes_from(Tag tag, int j, const float* table, int rows, int columns,
                             float* highest, float* lowest)
{
    for (const int width = int(hn::Lanes(tag)); j + width <= columns; j += width) {
        auto high = hn::LoadU(tag, table + j);
        auto low = high;
        for (int row = 1; row < rows; ++row) {
            const auto values = hn::LoadU(tag, table + row * columns + j);
            high = hn::Max(high, values);
            low = hn::Min(low, values);
        }
        hn::StoreU(high, tag, highest + j);
        hn::StoreU(low, tag, lowest + j);
    }
    return j;
}

void column_extremes(const float* table, int rows, int columns, float* highest, float* lowest)
{
    const int done = extremes_from(d, 0, table, rows, columns, highest, lowest);
    extremes_from(hn::CappedTag<float, 1>(), done, table, rows, columns, highest, lowest);
}

//! The lowest index of the highest score, or -1. Indices are floats, exact up to 2^24.
int best_of(const float* scores, int first, int end)
{
    const int start = first - first % lanes;
    auto best = hn::Set(d, ruled_out);
    auto where = hn::Set(d, -1);
    auto index = hn::Iota(d, float(start));
    for (int j = start; j < end; j += lanes, index = hn::Add(index, hn::Set(d, lanes))) {
        auto score = hn::LoadU(d, scores + j);
        if (j < first || j + lanes > end) {
            const auto inside =
                hn::And(hn::Ge(index, hn::Set(d, float(first))), hn::Lt(index, hn::Set(d, end)));
            score = hn::IfThenElse(inside, score, hn::Set(d, ruled_out));
        }
        const auto better = hn::Gt(score, best);
        best = hn::IfThenElse(better, score, best);
        where = hn::IfThenElse(better, index, where);
    }
    const auto highest = hn::Eq(best, hn::MaxOfLanes(d, best));
    return int(hn::GetLane(hn::MinOfLanes(d, hn::IfThenElse(highest, where, index))));
}

} // namespace
} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(subtract_rows);
HWY_EXPORT(score_energy);
HWY_EXPORT(score_magnitude);
HWY_EXPORT(column_extremes);
HWY_EXPORT(best_of);

void subtract_rows(const float* from, const float* const* rows, const float* weights, int count,
                   int n, float* out)
{
    HWY_DYNAMIC_DISPATCH(subtract_rows)(from, rows, weights, count, n, out);
}

void score_energy(const float* re, const float* im, const float* bias, int n, float* out)
{
    HWY_DYNAMIC_DISPATCH(score_energy)(re, im, bias, n, out);
}

void score_magnitude(const float* values, int n, float* out)
{
    HWY_DYNAMIC_DISPATCH(score_magnitude)(values, n, out);
}

void column_extremes(const float* table, int rows, int columns, float* highest, float* lowest)
{
    HWY_DYNAMIC_DISPATCH(column_extremes)(table, rows, columns, highest, lowest);
}

int best_of(const float* scores, int first, int end)
{
    return HWY_DYNAMIC_DISPATCH(best_of)(scores, first, end);
}

} // namespace gr::dmsvc
#endif
