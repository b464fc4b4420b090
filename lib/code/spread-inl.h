// SPDX-License-Identifier: GPL-3.0-or-later
// Compiled once for each Highway target, hence the guard that toggles.
#if defined(DMSVC_SPREAD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DMSVC_SPREAD_INL_H
#undef DMSVC_SPREAD_INL_H
#else
#define DMSVC_SPREAD_INL_H
#endif

#include "code/codebook.h"

#include <gnuradio/gr_complex.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::CappedTag<float, 16>;
constexpr floats d;
constexpr int lanes = int(hn::MaxLanes(d));

HWY_INLINE float sum(hn::Vec<floats> v)
{
    return hn::GetLane(hn::SumOfLanes(d, v));
}

HWY_INLINE hn::Vec<floats> load_chips(const int8_t* chips)
{
    return hn::ConvertTo(d, hn::PromoteTo(hn::Rebind<int32_t, floats>(),
                                          hn::LoadU(hn::Rebind<int8_t, floats>(), chips)));
}

HWY_INLINE float unit_power_scale(float energy, int m)
{
    return std::sqrt(float(m) / (energy + 1e-20F));
}

//! One vector of sum_i values[i] * column(columns[i]), from subcarrier k, for a complex codebook.
HWY_INLINE void sum_complex_columns(const codebook& book, const int* columns,
                                    const gr_complex* values, int count, int k, hn::Vec<floats>& re,
                                    hn::Vec<floats>& im)
{
    re = im = hn::Zero(d);
    for (int i = 0; i < count; ++i) {
        const auto chips = load_chips(book.column(columns[i]) + k);
        const auto imaginary = chips * hn::LoadU(d, book.imaginary(columns[i]) + k);
        const auto real = chips - imaginary;
        const auto value_re = hn::Set(d, values[i].real());
        const auto value_im = hn::Set(d, values[i].imag());
        re += hn::MulSub(real, value_re, imaginary * value_im);
        im += hn::MulAdd(real, value_im, imaginary * value_re);
    }
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
