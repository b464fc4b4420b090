// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/scheme.h>

namespace gr::dmsvc
{

/*!
 * \brief The frame of a link of stock OFDM blocks, in the form that the carrier allocator takes.
 *
 * Each symbol uses the next list of carriers and of pilots, in a cycle. Carrier 0 is DC. The
 * defaults are those of GNU Radio's tx_ofdm and rx_ofdm flowgraphs.
 */
struct ofdm_frame {
    int fft_len = 64;
    int cp_len = 16;
    std::vector<std::vector<int>> occupied_carriers = {
        {-26, -25, -24, -23, -22, -20, -19, -18, -17, -16, -15, -14, -13, -12, -11, -10,
         -9,  -8,  -6,  -5,  -4,  -3,  -2,  -1,  1,   2,   3,   4,   5,   6,   8,   9,
         10,  11,  12,  13,  14,  15,  16,  17,  18,  19,  20,  22,  23,  24,  25,  26}};
    std::vector<std::vector<int>> pilot_carriers = {{-21, -7, 7, 21}};
    std::vector<std::vector<gr_complex>> pilot_symbols = {{1, 1, 1, -1}};
    int header_symbols = 1; //!< Symbols between the sync words and the payload.
};

} // namespace gr::dmsvc
