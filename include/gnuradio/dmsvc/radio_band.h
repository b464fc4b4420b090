// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::dmsvc
{

//! Where a link lies in the samples of a radio or a recording.
struct radio_band {
    double samp_rate = 0; //!< The radio's. 0 means the link's.
    double offset_hz = 0; //!< How far the link's centre is above the radio's.
};

} // namespace gr::dmsvc
