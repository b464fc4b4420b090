// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/maximal_ratio.h"
#include "link/preamble.h"

namespace gr::dmsvc::burst
{

/*!
 * Combines the antennas for a data symbol that other bursts overlap.
 *
 * Maximal ratio takes the antennas' noises as independent, but another burst is the same signal at
 * all of them. Whitening across the antennas first steers a null at it (MMSE combining). The
 * covariance is that of the symbol itself, so nothing need be known of the other bursts.
 */
class null_steering_combiner
{
public:
    null_steering_combiner(const waveform& shape, size_t antennas);

    //! Takes each branch's `data` and `channel`. Returns the SINR that their powers suggest.
    float combine(const std::vector<branch>& antennas, combined_symbol& out);

private:
    maximal_ratio_combiner d_combiner;
    std::vector<combined_symbol> d_whitened;
};

//! Multiplies the data, and the channel, each by its own factor.
void rescale(combined_symbol& symbol, gr_complex data_factor, float channel_factor);

} // namespace gr::dmsvc::burst
