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

template <class Count, class Feed>
HWY_INLINE void first_stages_of(Count m, Feed feed, int16_t* HWY_RESTRICT halfway)
{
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

//! The three stages that act on the high bits of the input's number. `feed(p)` goes to input p
//! % 64.
template <class Feed>
HWY_INLINE void first_stages(int m, Feed feed, int16_t* HWY_RESTRICT halfway)
{
    using preset_m = std::integral_constant<int, 80>;
    if (m == preset_m()) // known at compile time, the laps need no branches
        first_stages_of(preset_m(), feed, halfway);
    else
        first_stages_of(m, feed, halfway);
}

//! The other three, on real and then imaginary parts. Calls `store(function, re, im)` 64 times.
template <class Store>
HWY_INLINE void last_stages(const int16_t* HWY_RESTRICT halfway, Store store)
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
            store(row + low, re[low], im[low]);
    }
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
