// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/scheme.h>
#include <gnuradio/tagged_stream_block.h>

namespace gr::dmsvc
{

/*!
 * \brief The payload modulator for a link of stock OFDM blocks: tagged bytes to tagged symbols.
 *
 * Each codeword fills one OFDM symbol. Bytes are read most significant bit first, and zeros fill a
 * packet's last codeword. The code must carry whole bytes.
 */
class DMSVC_API ofdm_encoder : virtual public gr::tagged_stream_block
{
public:
    using sptr = std::shared_ptr<ofdm_encoder>;

    //! \throws std::invalid_argument naming the parameter.
    static sptr make(scheme::sptr code, const std::string& len_tag_key = "packet_len");
};

} // namespace gr::dmsvc
