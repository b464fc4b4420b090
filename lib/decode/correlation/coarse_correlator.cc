// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/correlation/correlator.h"
#include "decode/correlation/walsh_plan.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/correlation/coarse_correlator.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/walsh-inl.h"

#ifndef DMSVC_COARSE_TABLES
#define DMSVC_COARSE_TABLES
namespace gr::dmsvc
{
struct coarse_tables {
    walsh_plan<int8_t> plan;
    aligned<int8_t> picks; //!< The groups' sign patterns: 0 for +1 and 1 for -1.
    //! The input in 8 bits, then its negative, in one word for each subcarrier.
    aligned<int32_t> re, im;
    aligned<int32_t> tail_chips; //!< padded(m) for each column of the grid's tail.
};
} // namespace gr::dmsvc
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

#if HWY_TARGET == HWY_SCALAR
bool coarse_scan(coarse_tables& /*t*/, const split_vector& /*input*/, float /*scale*/,
                 score_grid& /*out*/)
{
    return false; // one lane cannot hold a table
}
#else

void quantise_signed(const float* from, float scale, int m, int32_t* to)
{
    const hn::CappedTag<float, 16> d;
    const hn::RebindToSigned<decltype(d)> d32;
    for (int k = 0; k < m; k += int(hn::Lanes(d))) {
        const auto value = hn::NearestInt(hn::Load(d, from + k) * hn::Set(d, scale));
        hn::Store((value & hn::Set(d32, 0xFF)) | hn::ShiftLeft<8>(hn::Neg(value)), d32, to + k);
    }
}

//! The few columns past the last lane, with the real and the imaginary sum in one word.
void scan_tail(const coarse_tables& t, score_grid& out)
{
    const hn::CappedTag<int32_t, 16> d;
    const int size = padded(t.plan.m);
    HWY_ALIGN int32_t negated[padded(most_coarse_subcarriers)];
    for (int k = 0; k < size; k += int(hn::Lanes(d)))
        hn::Store(hn::ShiftRight<8>(hn::Load(d, &t.re[k])) +
                      hn::ShiftLeft<16>(hn::ShiftRight<8>(hn::Load(d, &t.im[k]))),
                  d, negated + k);
    for (int row = 0; row < out.tail; ++row) {
        auto sums = hn::Zero(d);
        for (int k = 0; k < size; k += int(hn::Lanes(d)))
            sums += hn::Load(d, negated + k) * hn::Load(d, &t.tail_chips[row * size + k]);
        const int32_t both = hn::GetLane(hn::SumOfLanes(d, sums));
        const int re = int16_t(both);
        const int im = (both - re) / 65536;
        out.coarse[out.offset(row) + out.lanes] =
            uint8_t(std::min(std::abs(re), 127) + std::min(std::abs(im), 127));
    }
}

bool coarse_scan(coarse_tables& t, const split_vector& input, float scale, score_grid& out)
{
    const hn::RebindToSigned<bytes> d;
    const int m = t.plan.m;
    quantise_signed(input.re.data(), scale, m, t.re.data());
    quantise_signed(input.im.data(), scale, m, t.im.data());
    scan_tail(t, out);
    const int* order = t.plan.order.data();
    const int* row_offsets = t.plan.row_offsets.data();
    for (int lane = 0; lane < out.lanes; lane += byte_lanes) {
        const int8_t* picks = &t.picks[t.plan.pattern_offset(lane)];
        for (int part = 0; part < 2; ++part) {
            const int32_t* values = part == 0 ? t.re.data() : t.im.data();
            const auto feed = [=](int p) HWY_ATTR {
                return hn::TableLookupBytes(
                    hn::Set(hn::Repartition<int32_t, bytes>(), values[order[p]]),
                    hn::Load(d, picks + p * walsh_plan<int8_t>::unit));
            };
            first_stages(d, m, feed, &t.plan.halfway[part * codebook::walsh_order * byte_lanes]);
        }
        uint8_t* score = &out.coarse[lane];
        last_stages(d, t.plan.halfway.data(), [=](int function, auto re, auto im) HWY_ATTR {
            hn::Store(hn::SaturatedAdd(hn::BitCast(d8, hn::Abs(re)), hn::BitCast(d8, hn::Abs(im))),
                      d8, score + row_offsets[function]);
        });
    }
    return true;
}
#endif

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(coarse_scan);

namespace
{

/*!
 * The scaled standard deviation of a wrong column's real or imaginary part. Lower adds rounding
 * noise, which is 1% of the variance here with 80 subcarriers; higher clips more, now from 5.3
 * standard deviations. Tune it as list/tuning.h says.
 */
constexpr float deviation = 24;

coarse_tables make_tables(const codebook& book, const score_grid& grid)
{
    walsh_plan<int8_t> plan(book, grid.stride);
    auto picks =
        plan.patterns(book, grid.lanes, [&](int j, int k) { return book.column(j)[k] < 0; });
    const int size = padded(book.m());
    aligned<int32_t> tail_chips(grid.tail * size);
    if (grid.tail > 0)
        std::copy_n(book.column(grid.rows * grid.lanes), grid.tail * size, tail_chips.data());
    return {std::move(plan), std::move(picks), aligned<int32_t>(size), aligned<int32_t>(size),
            std::move(tail_chips)};
}

class coarse_correlator : public correlator
{
public:
    coarse_correlator(const codebook& book, int columns)
        : correlator(book, columns, codebook::walsh_order, deviation * float(M_SQRT2),
                     metric::both_parts, true),
          d_tables(make_tables(book, make_grid()))
    {
    }

private:
    float scan_lanes(const split_vector& input, float limit, score_grid& out) override
    {
        if (!HWY_DYNAMIC_DISPATCH(coarse_scan)(d_tables, input, limit, out))
            scan_plainly(input, limit, 0, out);
        return limit;
    }

    coarse_tables d_tables;
};

} // namespace

std::unique_ptr<correlator> make_coarse_correlator(const codebook& book, int columns)
{
    return std::make_unique<coarse_correlator>(book, columns);
}

} // namespace gr::dmsvc
#endif
