// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <vector>

namespace gr::dmsvc
{

//! Samples between two runs of zeros, which leave in pieces of any size.
struct padded_burst {
    std::vector<gr_complex> samples;
    size_t before = 0;
    size_t length = 0;
    size_t position = 0;

    bool spent() const { return position == length; }

    size_t read(gr_complex* out, size_t room)
    {
        const size_t count = std::min(room, length - position);
        const size_t from = std::max(position, before);
        const size_t to = std::min(position + count, before + samples.size());
        std::fill_n(out, count, gr_complex());
        if (from < to)
            std::copy_n(samples.data() + (from - before), to - from, out + (from - position));
        position += count;
        return count;
    }
};

} // namespace gr::dmsvc
