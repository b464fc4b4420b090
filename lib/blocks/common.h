// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/require.h"

#include <gnuradio/block.h>

#include <algorithm>
#include <optional>

namespace gr::dmsvc
{

//! Puts tags in the order of their items. Tags on one item keep their order.
inline void sort_tags(std::vector<tag_t>& tags)
{
    std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
}

//! The value of a whole number that is not negative, whichever PMT type holds it.
inline std::optional<uint64_t> to_count(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0))
        return pmt::to_uint64(value);
    return {};
}

//! True for the 1st, 2nd, 4th, 8th... of something, so that a lasting fault cannot flood the log.
inline bool worth_logging(uint64_t count)
{
    return (count & (count - 1)) == 0;
}

} // namespace gr::dmsvc
