// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/api.h>
#include <gnuradio/gr_complex.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::dmsvc
{

/*!
 * \brief A short-packet code: DM-SVC, or a scheme to compare it with.
 *
 * A scheme never changes once made, so threads and blocks may share one.
 */
class DMSVC_API scheme
{
public:
    using sptr = std::shared_ptr<scheme>;

    virtual ~scheme() = default;

    virtual int bits() const = 0; //!< Bits in a packet.
    virtual int m() const = 0;    //!< Subcarriers in a codeword.
    virtual int n() const = 0;    //!< Columns in the codebook.

    //! Names of the decoders that suit this scheme. The first is the default.
    virtual std::vector<std::string> decoders() const = 0;

    /*!
     * Turns bits() bytes, of which the lowest bit counts, into m() subcarriers.
     * Their power, averaged over all packets, is 1. Allocates nothing.
     */
    virtual void encode(const uint8_t* bits, gr_complex* codeword) const = 0;
};

} // namespace gr::dmsvc
