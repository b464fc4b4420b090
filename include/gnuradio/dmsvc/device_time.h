// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::dmsvc
{

//! A time on a radio's clock. One double would not resolve a sample in seconds since 1970.
struct device_time {
    uint64_t seconds = 0;
    double fraction = 0; //!< From 0 to below 1.
};

} // namespace gr::dmsvc
