// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common.h"
#include "radio/clock.h"

namespace gr::dmsvc
{

inline std::optional<double> to_real(const pmt::pmt_t& value)
{
    if (pmt::is_real(value) || pmt::is_integer(value))
        return pmt::to_double(value);
    return {};
}

//! Reads whole and fractional seconds from a tuple or a pair, or plain seconds from a number.
inline std::optional<device_time> to_time(const pmt::pmt_t& value)
{
    std::optional<uint64_t> seconds = to_count(value);
    std::optional<double> fraction = 0.0;
    if (pmt::is_tuple(value) && pmt::length(value) == 2) {
        seconds = to_count(pmt::tuple_ref(value, 0));
        fraction = to_real(pmt::tuple_ref(value, 1));
    } else if (pmt::is_pair(value)) {
        seconds = to_count(pmt::car(value));
        fraction = to_real(pmt::cdr(value));
    } else if (!seconds) {
        seconds = 0;
        fraction = to_real(value);
    }
    return seconds && fraction ? shifted({*seconds, *fraction}, 0) : std::nullopt;
}

//! The form that gr-uhd reads and writes.
inline pmt::pmt_t to_pmt(const device_time& time)
{
    return pmt::make_tuple(pmt::from_uint64(time.seconds), pmt::from_double(time.fraction));
}

} // namespace gr::dmsvc
