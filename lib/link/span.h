// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::dmsvc::burst
{

//! The positions in a stream from `first` up to, but without, `end`.
struct span {
    int64_t length() const { return std::max<int64_t>(end - first, 0); }
    bool is_empty() const { return end <= first; }
    span within(const span& limits) const
    {
        return {std::max(first, limits.first), std::min(end, limits.end)};
    }
    bool holds(int64_t position) const { return first <= position && position < end; }
    bool overlaps(const span& other) const { return !within(other).is_empty(); }
    span widened(int64_t before, int64_t after) const { return {first - before, end + after}; }

    int64_t first = 0;
    int64_t end = 0;
};

//! A set of positions, held as the fewest spans.
class span_set
{
public:
    void add(span added)
    {
        auto from = std::find_if(d_spans.begin(), d_spans.end(),
                                 [&](const span& held) { return held.end >= added.first; });
        auto to = from;
        for (; to != d_spans.end() && to->first <= added.end; ++to)
            added = {std::min(added.first, to->first), std::max(added.end, to->end)};
        d_spans.insert(d_spans.erase(from, to), added);
    }

    //! Takes out the earliest span that lies within the limits, or returns an empty one. All that
    //! lies before them is forgotten.
    span take(const span& limits)
    {
        while (!d_spans.empty() && d_spans.front().first < limits.end) {
            const span taken = d_spans.front().within(limits);
            d_spans.front().first = limits.end;
            if (d_spans.front().is_empty())
                d_spans.erase(d_spans.begin());
            if (!taken.is_empty())
                return taken;
        }
        return {};
    }

private:
    std::vector<span> d_spans; //!< In order.
};

} // namespace gr::dmsvc::burst
