// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/burst_link.h>

#include <cmath>

namespace gr::dmsvc::burst
{

/*!
 * \brief Samples, at the link's rate, by which a second transmit antenna follows the first.
 *
 * The two copies add on some subcarriers and cancel on others. If that evens out over the band,
 * the received power does not depend on the phase between them. This is the shortest delay at
 * which it nearly does, since the rest of the prefix is for echoes. It takes at most half of the
 * prefix, and is 3 for the presets with the default settings.
 */
inline int diversity_delay(const burst_link& link)
{
    constexpr double harmless_correlation = 0.1;
    const double band = link.code()->m() + 1; // in subcarriers, with the empty one at DC
    int best = 1;
    double least = HUGE_VAL;
    for (int delay = 1; delay <= link.params().cp_len / 2; ++delay) {
        // The correlation of a flat spectrum with its delayed copy.
        const double x = M_PI * delay / link.params().fft_len;
        const double correlation = std::abs(std::sin(band * x) / (band * std::sin(x)));
        if (correlation < harmless_correlation)
            return delay;
        if (correlation < least) {
            least = correlation;
            best = delay;
        }
    }
    return best;
}

} // namespace gr::dmsvc::burst
