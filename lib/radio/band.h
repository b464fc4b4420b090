// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/burst_link.h>
#include <gnuradio/dmsvc/radio_band.h>

#include "radio/resampler.h"

namespace gr::dmsvc
{

//! From the link's centre to half a subcarrier beyond its last.
DMSVC_API double half_bandwidth_hz(const burst_link& link);

//! With its rate filled in. \throws std::invalid_argument if the link does not fit into it.
radio_band checked(const burst_link& link, radio_band band);

//! The filter between the two rates, which keeps `keep_hz` either way clear of aliases and images.
low_pass anti_alias(double link_rate, double radio_rate, double keep_hz);

//! The turn from one sample to the next that moves a signal up by `shift_hz`.
gr_complex turn_per_sample(double shift_hz, double samp_rate);

} // namespace gr::dmsvc
