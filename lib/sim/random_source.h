// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/splitmix.h"

#include <gnuradio/dmsvc/api.h>
#include <gnuradio/gr_complex.h>

#include <cstddef>
#include <cstdint>

namespace gr::dmsvc::sim
{

//! The vector kernels read and write whole groups of this many samples.
constexpr size_t group = 16;

constexpr size_t whole_groups(size_t count)
{
    return (count + group - 1) / group * group;
}

/*!
 * \brief All that is random about one packet, as a function of the seed and the packet's number.
 *
 * No state passes from one packet to the next, so any worker can simulate any range of packets.
 */
class DMSVC_API random_source
{
public:
    enum class purpose : uint8_t { noise, fading };

    random_source(uint64_t seed, uint64_t packet)
        : d_key(splitmix(splitmix(seed).next() ^ packet).next()), d_scalar(d_key)
    {
    }

    //! Writes `count` bits, one a byte.
    void bits(uint8_t* out, size_t count);
    //! In [0, 1).
    double uniform() { return double(d_scalar.next() >> 11) * 0x1p-53; }

    /*!
     * Writes whole_groups(count) circular Gaussians of variance deviation^2: Box-Muller on the
     * counter-based generator Threefry-2x32-20. The tail is true to a probability of 2^-31.
     * Each purpose and antenna has its own numbers.
     */
    void gaussians(purpose use, float deviation, gr_complex* out, size_t count,
                   int antenna = 0) const;

private:
    uint64_t d_key;
    splitmix d_scalar;
};

} // namespace gr::dmsvc::sim
