// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/message_tracker.h"

#include <gnuradio/dmsvc/demodulator.h>

#include <utility>

namespace gr::dmsvc::burst
{

/*!
 * Turns verdicts into what the caller sees: packets, with the caller's units, and counts.
 *
 * Positions count the samples of the cleaned streams, which hold the silence that each flush adds.
 * A segment is what was pushed between two flushes.
 */
class outbox
{
public:
    outbox(const waveform& shape, double samp_rate, const front_ends& antennas, bool is_strict)
        : strict(is_strict), d_shape(shape), d_samp_rate(samp_rate), d_antennas(antennas)
    {
    }

    void count_samples(size_t count) { d_segment.end += int64_t(count); }
    const span& segment() const { return d_segment; }
    void begin_segment(int64_t position);
    //! Whether an accepted reading is whole, but for its guard samples, and good enough for
    //! `strict`.
    bool admits(const preamble& read, float error_odds) const;

    //! All but a message's payload. The burst must not have been subtracted.
    packet describe(const preamble& read, float error_odds) const;
    //! Completes the description of a message whose CRC has held.
    void complete(packet& message, bytes payload, const message_tracker& tracker,
                  const message_progress& last) const;

    // Each detected burst ends in one of these.
    void deliver(packet&& done);
    void reject();
    void fail_crc();

    std::vector<packet> take_packets() { return std::exchange(d_ready, {}); }

    bool strict;
    bool detailed = true;
    link_counters counters;

private:
    float in_hz(double cfo) const { return float(cfo * d_samp_rate / d_shape.fft_len); }

    const waveform& d_shape;
    double d_samp_rate;
    const front_ends& d_antennas;
    span d_segment;
    uint64_t d_segment_index = 0; //!< The caller's index of its first sample.
    std::vector<packet> d_ready;
};

} // namespace gr::dmsvc::burst
