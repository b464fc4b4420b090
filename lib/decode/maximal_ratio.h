// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/require.h"

#include <gnuradio/dmsvc/api.h>
#include <gnuradio/gr_complex.h>

#include <vector>

namespace gr::dmsvc
{

constexpr int max_antennas = 4;

inline int checked_antennas(int antennas)
{
    require_range("antennas", antennas, 1, max_antennas);
    return antennas;
}

/*!
 * Maximal-ratio combining: turns y = h x + noise at several antennas into one y and one h, with
 * noise of variance 1, that say all the same about x.
 */
class DMSVC_API maximal_ratio_combiner
{
public:
    explicit maximal_ratio_combiner(int m) : d_matched(m), d_channel_power(m) {}

    //! Adds an antenna. `noise` is its variance on each subcarrier; above 0.
    void add(const gr_complex* y, const gr_complex* h, float noise);
    //! Writes the combination of the antennas added since the last call. Its h is real.
    void combine(gr_complex* y, gr_complex* h);

private:
    std::vector<gr_complex> d_matched;  //!< The sum of conj(h) y / noise.
    std::vector<float> d_channel_power; //!< The sum of |h|^2 / noise.
};

} // namespace gr::dmsvc
