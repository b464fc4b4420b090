// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/correlation/correlator.h"
#include "decode/correlation/walsh_plan.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/correlation/walsh_correlator.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/walsh-inl.h"

#ifndef DMSVC_WALSH_TABLES
#define DMSVC_WALSH_TABLES
namespace gr::dmsvc
{
struct walsh_tables {
    walsh_plan<int16_t> plan;
    aligned<int16_t> signs; //!< The groups' sign patterns.
    //! The input in 16 bits, twice in each word, because only words broadcast for free.
    aligned<int32_t> re, im;
};
} // namespace gr::dmsvc
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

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

void walsh_scan(walsh_tables& t, const split_vector& input, float scale, metric kind,
                score_grid& out)
{
    const int m = t.plan.m;
    quantise(input.re.data(), scale, m, t.re.data());
    quantise(input.im.data(), scale, m, t.im.data());
    const int* order = t.plan.order.data();
    const int* row_offsets = t.plan.row_offsets.data();
    for (int lane = 0; lane < out.lanes; lane += short_lanes) {
        const int16_t* signs = &t.signs[t.plan.pattern_offset(lane)];
        for (int part = 0; part < (kind == metric::real_part ? 1 : 2); ++part) {
            const int32_t* values = part == 0 ? t.re.data() : t.im.data();
            const auto feed = [=](int p) HWY_ATTR {
                return hn::Load(d16, signs + p * walsh_plan<int16_t>::unit) *
                       broadcast(values[order[p]]);
            };
            first_stages(d16, m, feed, &t.plan.halfway[part * codebook::walsh_order * short_lanes]);
        }
        int16_t* score = &out.score[lane];
        with_metric(kind, [&](auto constant) HWY_ATTR {
            using chosen = decltype(constant);
            last_stages(d16, t.plan.halfway.data(),
                        [=](int function, short_vector re, short_vector im) HWY_ATTR {
                            hn::Store(score_of<chosen::value>(re, im), d16,
                                      score + row_offsets[function]);
                        });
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
    walsh_plan<int16_t> plan(book, grid.stride);
    auto signs = plan.patterns(book, grid.lanes,
                               [&](int j, int k) { return book.column(j)[k] > 0 ? 1 : -1; });
    return {std::move(plan), std::move(signs), aligned<int32_t>(padded(book.m())),
            aligned<int32_t>(padded(book.m()))};
}

class walsh_correlator : public correlator
{
public:
    walsh_correlator(const codebook& book, int columns, int block_len, metric kind)
        : correlator(book, columns, codebook::walsh_order, ceiling_for(book, block_len, kind),
                     kind),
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
