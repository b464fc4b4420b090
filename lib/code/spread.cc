// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/spread.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/spread.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

void spread_columns(const codebook& book, const int* columns, const gr_complex* values, int count,
                    gr_complex* out)
{
    const hn::CappedTag<float, 16> d;
    const hn::Rebind<int32_t, decltype(d)> d32;
    const hn::Rebind<int8_t, decltype(d)> d8;
    const int lanes = int(hn::Lanes(d));
    int k = 0;
    for (; k + lanes <= book.m(); k += lanes) {
        auto re = hn::Zero(d);
        auto im = hn::Zero(d);
        for (int i = 0; i < count; ++i) {
            const auto chips =
                hn::ConvertTo(d, hn::PromoteTo(d32, hn::LoadU(d8, book.column(columns[i]) + k)));
            re = hn::MulAdd(chips, hn::Set(d, values[i].real()), re);
            im = hn::MulAdd(chips, hn::Set(d, values[i].imag()), im);
        }
        hn::StoreInterleaved2(re, im, d, reinterpret_cast<float*>(out + k));
    }
    for (; k < book.m(); ++k) {
        out[k] = 0;
        for (int i = 0; i < count; ++i)
            out[k] += values[i] * float(book.column(columns[i])[k]);
    }
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(spread_columns);

void spread(const codebook& book, const int* columns, const gr_complex* values, int count,
            gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(spread_columns)(book, columns, values, count, out);
}

} // namespace gr::dmsvc
#endif
