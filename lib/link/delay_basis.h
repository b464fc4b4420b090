// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/waveform.h"

namespace gr::dmsvc::burst
{

//! One shape that a channel's spectrum can take, and its share of the channel's energy.
struct channel_mode {
    fvec shape;      //!< Of norm 1.
    fvec fine_shape; //!< The same curve at other frequencies.
    float share;
};

//! The modes of a channel whose paths lie evenly within `width` samples around delay 0.
std::vector<channel_mode> delay_basis(const waveform& shape, double width,
                                      const fvec& fine_frequencies);

} // namespace gr::dmsvc::burst
