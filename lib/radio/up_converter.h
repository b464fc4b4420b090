// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/band.h"

#include <optional>

namespace gr::dmsvc
{

/*!
 * \brief Filters a burst, and brings it to a radio's rate and off its centre.
 *
 * Each burst is converted by itself, so nothing of it waits in a filter for the next. Not
 * thread-safe.
 */
class DMSVC_API up_converter
{
public:
    /*!
     * \param filter puts the spectrum 45 dB down or more beyond 0.45 of the link's rate.
     * \throws std::invalid_argument if the link does not fit the band, or the filter.
     */
    up_converter(const burst_link& link, const radio_band& band, bool filter);

    //! Whether the link leaves room between its last subcarrier and the filter's stop band.
    static bool can_filter(const burst_link& link);

    const radio_band& band() const { return d_band; }
    //! Moves to the offset of a band that has been checked.
    void tune(const radio_band& band) { d_band.offset_hz = band.offset_hz; }

    //! What the filter adds before a burst, and again after it.
    double tail_s() const { return d_resampler ? d_resampler->reach() / d_link_rate : 0; }
    //! Of a burst of so many of the link's samples, with its tails.
    size_t converted_len(size_t burst_len) const { return to_radio(burst_len) + 2 * d_tail; }
    //! The zeros that make up so much of the link's padding, of which a tail takes its part.
    size_t zeros_for(size_t padding) const;

    //! The burst with its two tails. No sample has a magnitude above 1.
    std::vector<gr_complex> convert(std::vector<gr_complex> burst);

private:
    size_t to_radio(size_t link_samples) const;

    radio_band d_band;
    double d_link_rate;
    std::optional<resampler> d_resampler;
    size_t d_tail = 0;
};

} // namespace gr::dmsvc
