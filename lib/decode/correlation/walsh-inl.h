// SPDX-License-Identifier: GPL-3.0-or-later
// The 64-point Walsh transform, with a group of columns in each lane.
// Compiled once for each Highway target, hence the guard that toggles.
#if defined(DMSVC_WALSH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DMSVC_WALSH_INL_H
#undef DMSVC_WALSH_INL_H
#else
#define DMSVC_WALSH_INL_H
#endif

#include "decode/correlation/metric-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

template <bool Clip = false, class Vector>
HWY_INLINE void butterfly(Vector& a, Vector& b)
{
    const Vector sum = Clip ? hn::SaturatedAdd(a, b) : a + b;
    b = Clip ? hn::SaturatedSub(a, b) : a - b;
    a = sum;
}

//! Clipping is slower, so only the last stage of all does it, and only in 8 bits.
template <bool Clip = false, class Vector>
HWY_INLINE void transform8(Vector* x)
{
    butterfly(x[0], x[1]), butterfly(x[2], x[3]), butterfly(x[4], x[5]), butterfly(x[6], x[7]);
    butterfly(x[0], x[2]), butterfly(x[1], x[3]), butterfly(x[4], x[6]), butterfly(x[5], x[7]);
    butterfly<Clip>(x[0], x[4]), butterfly<Clip>(x[1], x[5]);
    butterfly<Clip>(x[2], x[6]), butterfly<Clip>(x[3], x[7]);
}

template <class Tag, class Count, class Feed>
HWY_INLINE void first_stages_of(Tag tag, Count m, Feed feed, hn::TFromD<Tag>* HWY_RESTRICT halfway)
{
#pragma GCC unroll 8
    for (int low = 0; low < 8; ++low) {
        hn::Vec<Tag> x[8];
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
            hn::Store(x[high], tag, halfway + (8 * high + low) * hn::MaxLanes(tag));
    }
}

//! The three stages that act on the high bits of the input's number. `feed(p)` goes to input p
//! % 64.
template <class Tag, class Feed>
HWY_INLINE void first_stages(Tag tag, int m, Feed feed, hn::TFromD<Tag>* HWY_RESTRICT halfway)
{
    using preset_m = std::integral_constant<int, 80>;
    if (m == preset_m()) // known at compile time, the laps need no branches
        first_stages_of(tag, preset_m(), feed, halfway);
    else
        first_stages_of(tag, m, feed, halfway);
}

//! The other three, on real and then imaginary parts. Calls `store(function, re, im)` 64 times.
template <class Tag, class Store>
HWY_INLINE void last_stages(Tag tag, const hn::TFromD<Tag>* HWY_RESTRICT halfway, Store store)
{
    for (int row = 0; row < codebook::walsh_order; row += 8) {
        hn::Vec<Tag> re[8];
        hn::Vec<Tag> im[8];
#pragma GCC unroll 8
        for (int low = 0; low < 8; ++low) {
            re[low] = hn::Load(tag, halfway + (row + low) * hn::MaxLanes(tag));
            im[low] =
                hn::Load(tag, halfway + (codebook::walsh_order + row + low) * hn::MaxLanes(tag));
        }
        transform8<sizeof(*halfway) == 1>(re);
        transform8<sizeof(*halfway) == 1>(im);
#pragma GCC unroll 8
        for (int low = 0; low < 8; ++low)
            store(row + low, re[low], im[low]);
    }
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
