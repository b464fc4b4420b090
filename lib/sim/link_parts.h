// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/time_domain_channel.h"

#include <gnuradio/dmsvc/demodulator.h>

// What the trials of one sender and of many have in common.
namespace gr::dmsvc::sim
{

struct link_conditions {
    double ebn0_db = 0;
    size_t payload_bytes = 0;
    double cfo_hz = 0; //!< Each burst's offset is uniform within this, either way.
    multipath paths;
    /*!
     * A receiver remembers what it heard, so a new one starts at each multiple of this many
     * bursts. A run that starts in between plays the earlier bursts to it first.
     */
    uint64_t stride = 1;
};

using antenna_samples = std::vector<time_domain_channel::samples>;

//! \brief Bursts with random payloads, as they reach the receiver's antennas.
class burst_source
{
public:
    burst_source(const burst_link::sptr& link, const link_conditions& conditions,
                 double noise_variance);

    //! A new payload through a new channel. The samples last until the next call.
    const antenna_samples& send(random_source random);
    const std::vector<uint8_t>& payload() const { return d_payload; }
    //! Where the burst starts in those samples.
    size_t start() const { return d_channel.start(); }

private:
    burst_link::sptr d_link;
    time_domain_channel d_channel;
    std::vector<uint8_t> d_bits;
    std::vector<uint8_t> d_payload;
};

//! Per sample. It is 0 at an infinite Eb/N0.
double noise_variance(const burst_link& link, const link_conditions& conditions);
//! The antennas' samples, as a demodulator takes them.
std::vector<const gr_complex*> pointers(const antenna_samples& antennas);
//! Bursts that it has detected and not delivered.
uint64_t dropped(const demodulator& receiver);
//! The outcome of a burst for which another payload came out.
uint32_t wrong_outcome(const std::vector<uint8_t>& sent, const std::vector<uint8_t>& received);

} // namespace gr::dmsvc::sim
