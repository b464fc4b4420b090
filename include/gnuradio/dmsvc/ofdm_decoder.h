// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmsvc/ofdm_frame.h>

namespace gr::dmsvc
{

/*!
 * \brief The payload demodulator for a link of stock OFDM blocks: FFT vectors to tagged bytes.
 *
 * It takes the place of the equaliser, the serialiser and the constellation decoder, and tracks
 * phase and channel through each frame from the pilots and the decoded codewords.
 *
 * A frame's first vector has the tags that the stock header chain gives it: its length in symbols
 * (`frame_len_tag_key`), its length in bytes (`len_tag_key`), "ofdm_sync_chan_taps", and perhaps
 * "ofdm_sync_carr_offset". For those lengths, give the header parser's packet_header_ofdm 8 bits
 * a payload symbol, and in place of the carriers as many rows of bits() / 8 entries as make up the
 * header's length; in Python, dmsvc.ofdm_header() does. Other tags move to their symbol's first
 * byte.
 */
class DMSVC_API ofdm_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_decoder>;

    //! \throws std::invalid_argument naming the parameter.
    static sptr make(const scheme::sptr& code, const ofdm_frame& frame = {},
                     const std::string& len_tag_key = "packet_len",
                     const std::string& frame_len_tag_key = "frame_len");
};

} // namespace gr::dmsvc
