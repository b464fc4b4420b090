// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmsvc/decoder.h>

namespace gr::dmsvc
{

//! Where the codeword lies in a link of stock OFDM blocks.
struct ofdm_layout {
    //! The m() carriers as the allocator has them, 0 being DC. Empty: those nearest DC, without it.
    std::vector<int> carriers;
    //! The cyclic prefix, over which an offset of whole subcarriers turns each symbol.
    int cp_len = 0;
};

/*!
 * \brief Turns each vector of m() subcarriers, not equalised, into bits() bytes of one bit each.
 *
 * The channel comes from input 1, a vector for each codeword, if that is connected. Otherwise it
 * is the last "ofdm_sync_chan_taps" tag, with m() gains or a whole FFT with DC in the middle.
 * From one such tag to the next, the decoded codewords track the phase. Before any tag the channel
 * is flat, with gain 1.
 *
 * With 2 to 4 `antennas`, both inputs are needed, and their vectors hold m() values for each
 * antenna in turn. The antennas are combined by maximal ratio, each with its own noise.
 *
 * The optional outputs 1 (byte: valid) and 2 (float: confidence) have one item a codeword.
 * Other tags move to the codeword's first bit, and a length tag is rewritten to count bits.
 */
class DMSVC_API svc_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<svc_decoder>;

    //! \throws std::invalid_argument naming the parameter and its allowed range.
    static sptr make(scheme::sptr code, const decoder_params& params = {},
                     const std::string& len_tag_key = "packet_len", const ofdm_layout& layout = {},
                     int antennas = 1);
};

} // namespace gr::dmsvc
