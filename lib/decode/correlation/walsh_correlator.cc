// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/correlation/correlator.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/correlation/walsh_correlator.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/metric-inl.h"

#ifndef DMSVC_WALSH_TABLES
#define DMSVC_WALSH_TABLES
namespace gr::dmsvc
{
struct walsh_tables {
    int m;
    //! Subcarriers in the order of feeding: the p-th goes to Walsh input p % 64.
    std::vector<int> order;
    //! Where each Walsh function's row starts in the grid.
    std::vector<int> row_offsets;
    //! The groups' sign patterns, at [lane / 32][p][lane % 32].
    aligned<int16_t> signs;
    //! The input in 16 bits, twice in each word, because only words broadcast for free.
    aligned<int32_t> re, im;
    //! One vector of transforms after three of their six stages: real parts, then imaginary.
    aligned<int16_t> halfway;
};
} // namespace gr::dmsvc
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

using preset_m = std::integral_constant<int, 80>;

HWY_INLINE void butterfly(short_vector& a, short_vector& b)
{
    const short_vector sum = a + b;
    b = a - b;
    a = sum;
}

HWY_INLINE void transform8(short_vector* x)
{
    butterfly(x[0], x[1]), butterfly(x[2], x[3]), butterfly(x[4], x[5]), butterfly(x[6], x[7]);
    butterfly(x[0], x[2]), butterfly(x[1], x[3]), butterfly(x[4], x[6]), butterfly(x[5], x[7]);
    butterfly(x[0], x[4]), butterfly(x[1], x[5]), butterfly(x[2], x[6]), butterfly(x[3], x[7]);
}

HWY_INLINE short_vector broadcast(int32_t doubled)
{
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(d16, int16_t(doubled));
#else
    return hn::BitCast(d16, hn::Set(hn::Repartition<int32_t, shorts>(), doubled));
#endif
}

void quantise(const float* from, float scale, int m, int32_t* to)
{
    const hn::CappedTag<float, 16> d;
    const hn::RebindToSigned<decltype(d)> d32;
    for (int k = 0; k < m; k += int(hn::Lanes(d))) {
        const auto low =
            hn::NearestInt(hn::Load(d, from + k) * hn::Set(d, scale)) & hn::Set(d32, 0xFFFF);
        hn::Store(low | hn::ShiftLeft<16>(low), d32, to + k);
    }
}

//! Applies the signs, and the three stages that act on the high bits of the input's number.
template <class Count>
HWY_INLINE void first_stages(Count m, const int* HWY_RESTRICT order,
                             const int16_t* HWY_RESTRICT signs, const int32_t* HWY_RESTRICT input,
                             int16_t* HWY_RESTRICT halfway)
{
    const auto feed = [&](int p) HWY_ATTR {
        return hn::Load(d16, signs + p * score_grid::lane_unit) * broadcast(input[order[p]]);
    };
#pragma GCC unroll 8
    for (int low = 0; low < 8; ++low) {
        short_vector x[8];
#pragma GCC unroll 8
        for (int high = 0; high < 8; ++high)
            x[high] = feed(8 * high + low);
        for (int lap = codebook::walsh_order + low; lap < m; lap += codebook::walsh_order) {
#pragma GCC unroll 8
            for (int high = 0; high < 8; ++high) {
                if (lap + 8 * high >= m)
                    break;
                x[high] += feed(lap + 8 * high);
            }
        }
        transform8(x);
#pragma GCC unroll 8
        for (int high = 0; high < 8; ++high)
            hn::Store(x[high], d16, halfway + (8 * high + low) * short_lanes);
    }
}

template <metric Kind>
HWY_INLINE void last_stages(const int16_t* HWY_RESTRICT halfway,
                            const int* HWY_RESTRICT row_offsets, int16_t* HWY_RESTRICT score)
{
    for (int row = 0; row < codebook::walsh_order; row += 8) {
        short_vector re[8];
        short_vector im[8];
#pragma GCC unroll 8
        for (int low = 0; low < 8; ++low) {
            re[low] = hn::Load(d16, halfway + (row + low) * short_lanes);
            im[low] = hn::Load(d16, halfway + (codebook::walsh_order + row + low) * short_lanes);
        }
        transform8(re);
        transform8(im);
#pragma GCC unroll 8
        for (int low = 0; low < 8; ++low)
            hn::Store(score_of<Kind>(re[low], im[low]), d16, score + row_offsets[row + low]);
    }
}

void walsh_scan(walsh_tables& t, const split_vector& input, float scale, metric kind,
                score_grid& out)
{
    quantise(input.re.data(), scale, t.m, t.re.data());
    quantise(input.im.data(), scale, t.m, t.im.data());
    int16_t* halfway = t.halfway.data();
    for (int lane = 0; lane < out.lanes; lane += short_lanes) {
        const int within = lane % score_grid::lane_unit;
        const int16_t* signs = &t.signs[size_t(lane - within) * t.m + within];
        for (int part = 0; part < (kind == metric::real_part ? 1 : 2); ++part) {
            const int32_t* values = part == 0 ? t.re.data() : t.im.data();
            int16_t* to = halfway + part * codebook::walsh_order * short_lanes;
            if (t.m == preset_m()) // known at compile time, the laps need no branches
                first_stages(preset_m(), t.order.data(), signs, values, to);
            else
                first_stages(t.m, t.order.data(), signs, values, to);
        }
        with_metric(kind, [&](auto constant) HWY_ATTR {
            last_stages<constant()>(halfway, t.row_offsets.data(), &out.score[lane]);
        });
    }
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(walsh_scan);

namespace
{

walsh_tables make_tables(const codebook& book, const score_grid& grid)
{
    const int lanes = grid.lanes;
    constexpr int size = codebook::walsh_order;
    constexpr int unit = score_grid::lane_unit;
    const int m = book.m();
    walsh_tables t{m,
                   std::vector<int>(m),
                   std::vector<int>(size),
                   aligned<int16_t>(size_t(lanes) * m),
                   aligned<int32_t>(padded(m)),
                   aligned<int32_t>(padded(m)),
                   aligned<int16_t>(2 * size * unit)};
    for (int row = 0; row < size; ++row)
        t.row_offsets[codebook::walsh_function(row)] = grid.offset(row);
    std::vector<int> laps(size);
    for (int k = 0; k < m; ++k) {
        const int input = book.walsh_inputs()[k];
        t.order[input + size * laps[input]++] = k;
    }
    for (int lane = 0; lane < lanes && lane * size < book.n(); ++lane)
        for (int p = 0; p < m; ++p)
            t.signs[(size_t(lane / unit) * m + p) * unit + lane % unit] =
                book.column(lane * size)[t.order[p]] > 0 ? 1 : -1;
    return t;
}

class walsh_correlator : public correlator
{
public:
    walsh_correlator(const codebook& book, int columns, int block_len, metric kind)
        : correlator(book, columns, codebook::walsh_order, block_len, kind),
          d_tables(make_tables(book, make_grid()))
    {
    }

private:
    float scan_lanes(const split_vector& input, float limit, score_grid& out) override
    {
        HWY_DYNAMIC_DISPATCH(walsh_scan)(d_tables, input, limit, d_metric, out);
        return limit;
    }

    walsh_tables d_tables;
};

} // namespace

std::unique_ptr<correlator> make_walsh_correlator(const codebook& book, int columns, int block_len,
                                                  metric kind)
{
    return std::make_unique<walsh_correlator>(book, columns, block_len, kind);
}

} // namespace gr::dmsvc
#endif
