// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/device_time.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace gr::dmsvc
{

//! `time` moved by `seconds`, either way, with its fraction below 1. None if no clock shows that.
inline std::optional<device_time> shifted(const device_time& time, double seconds)
{
    constexpr double limit = 0x1p62;
    const double sum = time.fraction + seconds;
    const double whole = std::floor(sum);
    if (!(std::abs(whole) < limit) || double(time.seconds) >= limit ||
        int64_t(time.seconds) + int64_t(whole) < 0)
        return {};
    return device_time{time.seconds + int64_t(whole),
                       std::min(sum - whole, std::nextafter(1.0, 0.0))};
}

inline double seconds_between(const device_time& from, const device_time& to)
{
    return double(int64_t(to.seconds - from.seconds)) + (to.fraction - from.fraction);
}

} // namespace gr::dmsvc
