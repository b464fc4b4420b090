// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/correlation/complex_correlator.h"

#include "decode/support/column_ops.h"

#include <array>
#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/correlation/complex_correlator.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/walsh-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

//! The input times the conjugate of 1 or of j, on each subcarrier.
void derotate(const split_vector& input, const float* imaginary, int m, split_vector& out)
{
    const hn::CappedTag<float, 16> d;
    for (int k = 0; k < m; k += int(hn::Lanes(d))) {
        const auto turn = hn::LoadU(d, imaginary + k) > hn::Zero(d);
        const auto re = hn::Load(d, &input.re[k]);
        const auto im = hn::Load(d, &input.im[k]);
        hn::Store(hn::IfThenElse(turn, im, re), d, &out.re[k]);
        hn::Store(hn::IfThenElse(turn, hn::Neg(re), im), d, &out.im[k]);
    }
}

#if HWY_TARGET == HWY_SCALAR
bool complex_walsh_scan(complex_walsh_tables& /*t*/, const split_vector& /*input*/, float /*scale*/,
                        complex_grid& /*out*/)
{
    return false; // one lane cannot hold a table
}
#else

void quantise_turned(const split_vector& input, float scale, int m, int32_t* to)
{
    const hn::CappedTag<float, 16> d;
    const hn::RebindToSigned<decltype(d)> d32;
    const auto pack = [&](auto low, auto high) HWY_ATTR {
        return (low & hn::Set(d32, 0xFFFF)) | hn::ShiftLeft<16>(high);
    };
    for (int k = 0; k < m; k += int(hn::Lanes(d))) {
        const auto re = hn::NearestInt(hn::Load(d, &input.re[k]) * hn::Set(d, scale));
        const auto im = hn::NearestInt(hn::Load(d, &input.im[k]) * hn::Set(d, scale));
        hn::StoreInterleaved2(pack(re, im), pack(hn::Neg(re), hn::Neg(im)), d32, to + 2 * k);
        hn::StoreInterleaved2(pack(im, hn::Neg(re)), pack(hn::Neg(im), re), d32,
                              to + 2 * (padded(m) + k));
    }
}

bool complex_walsh_scan(complex_walsh_tables& t, const split_vector& input, float scale,
                        complex_grid& out)
{
    const int m = t.plan.m;
    quantise_turned(input, scale, m, t.turned.data());
    const int* order = t.plan.order.data();
    const int* row_offsets = t.plan.row_offsets.data();
    for (int lane = 0; lane < out.re.lanes; lane += short_lanes) {
        const int16_t* picks = &t.picks[t.plan.pattern_offset(lane)];
        for (int part = 0; part < 2; ++part) {
            const int32_t* turned = &t.turned[2 * part * padded(m)];
            const auto feed = [=](int p) HWY_ATTR {
                int64_t four = 0;
                std::memcpy(&four, turned + 2 * order[p], sizeof four);
                return hn::TableLookupBytes(hn::Set(hn::Repartition<int64_t, shorts>(), four),
                                            hn::Load(d16, picks + p * walsh_plan<int16_t>::unit));
            };
            first_stages(d16, m, feed, &t.plan.halfway[part * codebook::walsh_order * short_lanes]);
        }
        int16_t* real = &out.re.score[lane];
        int16_t* imaginary = &out.im.score[lane];
        last_stages(d16, t.plan.halfway.data(),
                    [=](int function, short_vector re, short_vector im) HWY_ATTR {
                        const int row = row_offsets[function];
                        hn::Store(re, d16, real + row);
                        hn::Store(im, d16, imaginary + row);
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

HWY_EXPORT(derotate);
HWY_EXPORT(complex_walsh_scan);

complex_correlator::complex_correlator(const codebook& book, int columns, int block_len)
    : d_book(book), d_columns(columns), d_ceiling(score_ceiling(book.m(), block_len)),
      d_grid(columns), d_derotated(book.m())
{
    if (book.walsh_inputs().empty())
        return;
    walsh_plan<int16_t> plan(book, d_grid.re);
    auto picks = plan.patterns(book, d_grid.re, [&](int column, int k) {
        const int turns = (book.column(column)[k] < 0 ? 2 : 0) + int(book.imaginary(column)[k]);
        return 0x0100 + 0x0202 * turns;
    });
    d_walsh = {std::move(plan), std::move(picks), aligned<int32_t>(4 * padded(book.m()))};
}

float complex_correlator::scan(const split_vector& input, float energy)
{
    const float scale = d_ceiling / std::sqrt(std::max(energy, 1e-20F));
    const bool fast =
        d_walsh && HWY_DYNAMIC_DISPATCH(complex_walsh_scan)(*d_walsh, input, scale, d_grid);
    scan_plainly(input, scale, fast ? d_grid.re.rows * d_grid.re.lanes : 0);
    return scale;
}

void complex_correlator::scan_plainly(const split_vector& input, float scale, int first)
{
    constexpr int batch = score_grid::cell_rows;
    std::array<int, batch> columns;
    std::array<gr_complex, batch> found;
    for (; first < d_columns; first += batch) {
        if (first % codebook::walsh_order == 0)
            HWY_DYNAMIC_DISPATCH(derotate)(input, d_book.imaginary(first), d_book.m(), d_derotated);
        const int count = std::min(batch, d_columns - first);
        std::iota(columns.begin(), columns.end(), first);
        project(d_book, columns.data(), count, d_derotated, found.data());
        for (int i = 0; i < count; ++i) {
            d_grid.re.score[d_grid.index(first + i)] = int16_t(found[i].real() * scale);
            d_grid.im.score[d_grid.index(first + i)] = int16_t(found[i].imag() * scale);
        }
    }
}

} // namespace gr::dmsvc
#endif
