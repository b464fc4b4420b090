// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/observation.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/observation.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

//! Fills `rx` from scale * y and scale * h, and returns the sum of its channel powers.
float match_filter(const gr_complex* y, const gr_complex* h, float scale, observation& rx)
{
    const hn::CappedTag<float, 16> d;
    const int lanes = int(hn::Lanes(d));
    const auto factor = hn::Set(d, scale);
    const auto load = [&](const gr_complex* from, int k, auto& re, auto& im) HWY_ATTR {
        if (k + lanes <= rx.m) {
            hn::LoadInterleaved2(d, reinterpret_cast<const float*>(from + k), re, im);
        } else {
            gr_complex last[16];
            std::copy(from + k, from + rx.m, last);
            hn::LoadInterleaved2(d, reinterpret_cast<const float*>(last), re, im);
        }
        re *= factor;
        im *= factor;
    };
    auto energy = hn::Zero(d);
    auto total = hn::Zero(d);
    for (int k = 0; k < rx.m; k += lanes) {
        auto yr = hn::Zero(d), yi = yr, hi = yr;
        auto hr = hn::IfThenElseZero(hn::FirstN(d, rx.m - k), factor);
        load(y, k, yr, yi);
        if (h != nullptr)
            load(h, k, hr, hi);
        const auto channel_power = hn::MulAdd(hr, hr, hi * hi);
        hn::Store(hn::MulAdd(hr, yr, hi * yi), d, &rx.matched.re[k]);
        hn::Store(hn::MulSub(hr, yi, hi * yr), d, &rx.matched.im[k]);
        hn::Store(channel_power, d, &rx.channel_power[k]);
        energy += hn::MulAdd(yr, yr, yi * yi);
        total += channel_power;
    }
    rx.energy = hn::GetLane(hn::SumOfLanes(d, energy));
    return hn::GetLane(hn::SumOfLanes(d, total));
}

void rescale(float factor, observation& rx)
{
    const hn::CappedTag<float, 16> d;
    for (float* values : {rx.matched.re.data(), rx.matched.im.data(), rx.channel_power.data()})
        for (int k = 0; k < rx.m; k += int(hn::Lanes(d)))
            hn::Store(hn::Load(d, values + k) * hn::Set(d, factor), d, values + k);
    rx.energy *= factor;
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(match_filter);
HWY_EXPORT(rescale);

bool observation::load(const gr_complex* y, const gr_complex* h)
{
    float total = HWY_DYNAMIC_DISPATCH(match_filter)(y, h, 1.0F, *this);
    if (!(total > 1e-20F && total < 1e20F)) // the squares may have left the range of a float
        total = HWY_DYNAMIC_DISPATCH(match_filter)(y, h, total < 1 ? 0x1p70F : 0x1p-70F, *this);
    if (!(total > 1e-30F && total < 1e36F))
        return false;
    HWY_DYNAMIC_DISPATCH(rescale)(float(m) / total, *this);
    // Beyond 100 dB either way, y cannot be h x plus noise, and the searches could overflow.
    return energy > 1e-10F * float(m) && energy < 1e10F * float(m);
}

fit observation::measure(const gr_complex* codeword) const
{
    fit result;
    for (int k = 0; k < m; ++k) {
        const float re = codeword[k].real();
        const float im = codeword[k].imag();
        result.correlation += re * matched.re[k] + im * matched.im[k];
        result.power += channel_power[k] * (re * re + im * im);
    }
    return result;
}

} // namespace gr::dmsvc
#endif
