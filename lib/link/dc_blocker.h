// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/stream_kernels.h"

namespace gr::dmsvc::burst
{

/*!
 * Subtracts a running estimate of DC.
 *
 * Each block counts by the inverse of its power about the estimate. So neither a strong burst nor
 * a pulse near 0 Hz moves the estimate much, and the quiet stretches between them set it.
 */
class dc_blocker
{
public:
    //! Learns from a whole block. Returns false if it is muted, and so has no DC to subtract.
    bool learn(const block_sums& sums, int count);
    void subtract(gr_complex* samples, int count) const;

private:
    std::complex<double> d_dc;
    double d_weight = 0;         //!< 1 / variance of d_dc.
    bool d_may_be_keyed = false; //!< The last block may hold the edge of a pulse at 0 Hz.
};

} // namespace gr::dmsvc::burst
