// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <vector>

namespace gr::dmsvc
{

//! Just under 1, so that rounding cannot take a sample over it.
constexpr float peak_limit = 0.999F;

//! Scales a whole burst down if a sample would clip, so that none is distorted.
inline void limit_peak(std::vector<gr_complex>& samples)
{
    float peak_power = 0;
    for (const gr_complex sample : samples)
        peak_power =
            std::max(peak_power, sample.real() * sample.real() + sample.imag() * sample.imag());
    const float gain = peak_limit / std::sqrt(peak_power);
    if (gain < 1)
        for (gr_complex& sample : samples)
            sample *= gain;
}

} // namespace gr::dmsvc
