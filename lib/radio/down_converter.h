// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/band.h"

#include <gnuradio/blocks/rotator.h>

#include <optional>

namespace gr::dmsvc
{

/*!
 * \brief Brings a radio's samples to the link's centre and rate, as a stream.
 *
 * Nothing is delayed: the link's sample k lies at the radio's sample k times the ratio of the
 * rates, also after a flush. Samples that are not finite count as zero.
 */
class DMSVC_API down_converter
{
public:
    //! \throws std::invalid_argument if the link does not fit into the band.
    down_converter(const burst_link& link, const radio_band& band);

    //! Moves to the offset of a band that has been checked.
    void tune(const radio_band& band);

    //! The result lasts until the next call.
    const std::vector<gr_complex>& push(const gr_complex* samples, size_t count);
    //! What the filter still holds, at the end of the stream or before a gap in it.
    const std::vector<gr_complex>& flush();

private:
    std::optional<blocks::rotator> d_mixer;
    std::optional<resampler> d_resampler;
    std::vector<gr_complex> d_mixed;
    std::vector<gr_complex> d_out;
};

} // namespace gr::dmsvc
