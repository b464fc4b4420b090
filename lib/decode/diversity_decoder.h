// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/maximal_ratio.h"

#include <gnuradio/dmsvc/decoder.h>

#include <array>

namespace gr::dmsvc
{

/*!
 * \brief Decodes a packet that several antennas received, each with its own unknown noise.
 *
 * It weighs each antenna by the power that its channel does not explain, and combines by maximal
 * ratio. If the result is in doubt, the codeword shows each noise better, and it decodes again.
 */
class DMSVC_API diversity_decoder
{
public:
    explicit diversity_decoder(decoder& single);

    /*!
     * As decoder::decode, with a row of y and of h for each antenna. An antenna whose row is all
     * zero or not finite is left out. Allocates nothing.
     * \param stride from the start of one row to the next.
     */
    verdict decode(const gr_complex* y, const gr_complex* h, int antennas, size_t stride,
                   uint8_t* bits);

private:
    struct antenna {
        const gr_complex* y;
        const gr_complex* h;
        float noise;
    };

    verdict combine_and_decode(uint8_t* bits);
    bool measure_noise(const uint8_t* bits);

    decoder& d_single;
    int d_m;
    maximal_ratio_combiner d_combiner;
    std::array<antenna, max_antennas> d_antennas{};
    int d_used = 0;
    std::vector<gr_complex> d_flat;
    std::vector<gr_complex> d_y;
    std::vector<gr_complex> d_h;
    std::vector<gr_complex> d_codeword;
};

} // namespace gr::dmsvc
