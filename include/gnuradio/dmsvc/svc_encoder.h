// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmsvc/scheme.h>

namespace gr::dmsvc
{

/*!
 * \brief Turns every bits() bytes, one bit each, into a vector of m() subcarriers.
 *
 * A tag moves to the codeword that holds its bit. A length tag starts a new codeword and is
 * rewritten to count codewords; zeros fill the last codeword of a tagged packet.
 */
class DMSVC_API svc_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<svc_encoder>;

    static sptr make(scheme::sptr code, const std::string& len_tag_key = "packet_len");
};

} // namespace gr::dmsvc
