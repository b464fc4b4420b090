// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/demodulator.h>

#include "radio/clock.h"
#include "radio/down_converter.h"

#include <atomic>
#include <utility>

namespace gr::dmsvc
{

//! Its sample_index counts the samples of the stream, at their own rate.
struct timed_packet : packet {
    std::optional<device_time> rx_time; //!< Of that sample.
};

/*!
 * \brief From the samples of a radio or a recording to packets: rate, offset, clock and gaps.
 *
 * One thread drives it, and gets the packets from take(). Any thread may read the counts.
 */
class DMSVC_API rx_stream
{
public:
    //! \throws std::invalid_argument naming the parameter and its allowed range.
    rx_stream(burst_link::sptr link, const demodulator_params& params, const radio_band& band);

    //! `count` samples from each antenna.
    void push(std::vector<const gr_complex*> samples, size_t count);
    /*!
     * The time of the next sample. One that misses the prediction by over half a sample is a gap.
     * \param rate the samples in a second of that clock, where it is not quite the band's.
     */
    void set_time(const device_time& time, std::optional<double> rate = {});
    //! So many samples are missing here, or 1 if nobody knows. The time is unknown until it is set.
    void gap(uint64_t lost = 1);
    //! The stream ends here. Another may follow: the count of samples goes on, the clock does not.
    void flush();
    //! Ends the stream, and counts samples that are not to be listened to.
    void skip(uint64_t count);
    //! The packets since the last call.
    std::vector<timed_packet> take() { return std::exchange(d_packets, {}); }

    //! \throws std::invalid_argument if the link would not lie within the band.
    void set_offset_hz(double offset_hz);
    void set_strict(bool strict) { d_demodulator.set_strict(strict); }
    //! As the demodulator's, but off at first.
    void set_detailed(bool detailed) { d_demodulator.set_detailed(detailed); }

    const radio_band& band() const { return d_band; }
    int antennas() const { return int(d_converters.size()); }
    link_counters counters() const { return d_demodulator.counters(); }
    uint64_t samples() const { return d_samples; }
    uint64_t lost_samples() const { return d_lost; }
    //! Bursts that were under way at a gap or at the end.
    uint64_t cut_bursts() const { return d_cut; }

private:
    void demodulate(const std::vector<const gr_complex*>& samples, size_t count);
    void end_with(std::vector<packet> (demodulator::*ending)());
    void keep(std::vector<packet> packets);
    bool ends_in_a_pilot() const;
    double seconds_since_set(uint64_t index) const;

    const burst_link::sptr d_link;
    demodulator d_demodulator;
    radio_band d_band;
    const double d_step; //!< The stream's samples for each of the link's.
    std::vector<std::unique_ptr<down_converter>> d_converters;
    std::vector<timed_packet> d_packets;

    std::optional<device_time> d_time; //!< Of the sample d_timed_sample.
    uint64_t d_timed_sample = 0;
    double d_clock_rate;

    //! Of each antenna, the last samples that the demodulator got. Link samples, as the next two.
    std::vector<std::vector<gr_complex>> d_tails;
    uint64_t d_demodulated = 0;
    uint64_t d_claimed = 0; //!< Where the last burst that gave a packet ends.

    uint64_t d_skipped = 0;
    std::atomic<uint64_t> d_samples = 0;
    std::atomic<uint64_t> d_lost = 0;
    std::atomic<uint64_t> d_cut = 0;
};

} // namespace gr::dmsvc
