// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/spread.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/spread.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "code/spread-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

void spread_columns(const codebook& book, const int* columns, const gr_complex* values, int count,
                    gr_complex* out)
{
    int k = 0;
    for (; k + lanes <= book.m(); k += lanes) {
        auto re = hn::Zero(d);
        auto im = hn::Zero(d);
        for (int i = 0; i < count; ++i) {
            const auto chips = load_chips(book.column(columns[i]) + k);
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

void spread_complex_columns(const codebook& book, const int* columns, const gr_complex* values,
                            int count, gr_complex* out)
{
    const int m = book.m();
    auto energy = hn::Zero(d);
    for (int k = 0; k < m; k += lanes) {
        auto re = hn::Zero(d), im = re;
        sum_complex_columns(book, columns, values, count, k, re, im);
        energy += hn::MulAdd(re, re, im * im);
        if (k + lanes <= m) {
            hn::StoreInterleaved2(re, im, d, reinterpret_cast<float*>(out + k));
        } else {
            gr_complex last[lanes];
            hn::StoreInterleaved2(re, im, d, reinterpret_cast<float*>(last));
            std::copy_n(last, m - k, out + k);
        }
    }
    const float scale = unit_power_scale(sum(energy), m);
    for (int k = 0; k < m; ++k)
        out[k] *= scale;
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(spread_columns);
HWY_EXPORT(spread_complex_columns);

void spread(const codebook& book, const int* columns, const gr_complex* values, int count,
            gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(spread_columns)(book, columns, values, count, out);
}

void spread_normalised(const codebook& book, const int* columns, const gr_complex* values,
                       int count, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(spread_complex_columns)(book, columns, values, count, out);
}

} // namespace gr::dmsvc
#endif
