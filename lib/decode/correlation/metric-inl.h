// SPDX-License-Identifier: GPL-3.0-or-later
// Compiled once for each Highway target, hence the guard that toggles.
#if defined(DMSVC_METRIC_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DMSVC_METRIC_INL_H
#undef DMSVC_METRIC_INL_H
#else
#define DMSVC_METRIC_INL_H
#endif

#include "decode/correlation/correlator.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using shorts = hn::CappedTag<int16_t, score_grid::lane_unit>;
using short_vector = hn::Vec<shorts>;
constexpr shorts d16;
constexpr int short_lanes = int(hn::MaxLanes(d16));
using bytes = hn::CappedTag<uint8_t, score_grid::vector_bytes>;
constexpr bytes d8;
constexpr int byte_lanes = int(hn::MaxLanes(d8));

template <metric Kind>
HWY_INLINE short_vector score_of(short_vector re, short_vector im)
{
    if constexpr (Kind == metric::energy)
        return hn::MulHigh(re, re) + hn::MulHigh(im, im);
    else if constexpr (Kind == metric::both_parts)
        return hn::Abs(re) + hn::Abs(im);
    else
        return hn::Abs(re);
}

//! Calls `body` with the metric as a compile-time constant.
template <class Body>
HWY_INLINE void with_metric(metric kind, Body body)
{
    if (kind == metric::both_parts)
        body(std::integral_constant<metric, metric::both_parts>());
    else if (kind == metric::energy)
        body(std::integral_constant<metric, metric::energy>());
    else
        body(std::integral_constant<metric, metric::real_part>());
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
