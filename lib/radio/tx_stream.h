// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/clock.h"
#include "radio/up_converter.h"

namespace gr::dmsvc
{

//! Samples between two runs of zeros. All counts are at the radio's rate.
struct DMSVC_API padded_burst {
    //! Writes `count` of an antenna's samples, zeros included, from `position` on.
    void read(size_t antenna, size_t position, size_t count, gr_complex* out) const;

    std::vector<std::vector<gr_complex>> samples; //!< Of each antenna. Idle zeros have none.
    size_t before = 0;
    size_t length = 0;               //!< With the zeros.
    std::optional<device_time> time; //!< Of its first zero.
    bool too_early = false;          //!< The burst before it leaves the radio no time for this one.
};

struct tx_format {
    int pad_before = 0; //!< Link samples, as is pad_after.
    int pad_after = 0;
    int pad_multiple = 1;
    bool filter = false;
    radio_band band{};
    int antennas = 1;
};

//! From payloads to the bursts of a radio or a recording: rate, offset, padding and times.
class DMSVC_API tx_stream
{
public:
    /*!
     * A USRP is idle again only two ticks of its master clock after a burst, and drops a timed
     * burst that is due before then. A tick is a sample at most, and both times are rounded to one.
     */
    static constexpr size_t guard_len = 4;

    //! \throws std::invalid_argument naming the parameter and its allowed range.
    tx_stream(burst_link::sptr link, const tx_format& format);

    /*!
     * \param time of the first sample, padding included. Where the timed burst before is too near,
     * leading zeros are left out, so that the rest still leaves on time.
     */
    padded_burst burst(const std::vector<uint8_t>& payload, std::optional<device_time> time = {});
    //! At least so many zeros.
    padded_burst idle(size_t length) const { return {{}, 0, rounded_up(length), {}}; }

    //! Of the burst that carries so many bytes, with its padding.
    size_t length(size_t payload_bytes) const;
    //! The least from its time to that of the next timed burst.
    size_t period(size_t payload_bytes) const;
    //! Seconds from the first sample of the padding to that of the link's own burst.
    double lead_s() const;

    const radio_band& band() const { return d_converter.band(); }
    int antennas() const { return d_format.antennas; }
    //! \throws std::invalid_argument if the link would not lie within the band.
    void set_offset_hz(double offset_hz);

private:
    size_t rounded_up(size_t length) const;
    void place(padded_burst& burst, const device_time& time);

    const burst_link::sptr d_link;
    const tx_format d_format;
    up_converter d_converter;
    const size_t d_before;
    const size_t d_delay;              //!< Of the second antenna, in link samples.
    std::optional<device_time> d_free; //!< When the last timed burst ends.
};

} // namespace gr::dmsvc
