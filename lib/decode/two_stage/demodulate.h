// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/mapping.h"

namespace gr::dmsvc
{

//! Eq. (23): labels each element of `sparse` with the QAM point nearest to its column's value.
inline void demodulate(const mapping& map, const std::vector<int>& columns,
                       const std::vector<gr_complex>& values, sparse_vector& sparse)
{
    for (int part = 0, e = 0; part < map.parts(); ++part) {
        const auto at = std::find(columns.begin(), columns.end(), sparse.start[part]);
        const gr_complex* own = &values[at - columns.begin()];
        for (int i = 0; i < map.length(part); ++i)
            sparse.label[e++] = uint8_t(map.qam().slice(own[i] / map.amplitude(part)));
    }
}

} // namespace gr::dmsvc
