// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/time_domain_channel.h"
#include "sim/trial.h"

#include <gnuradio/dmsvc/demodulator.h>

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

//! \brief The whole link: the receiver is told nothing.
class DMSVC_API link_trial : public trial
{
public:
    link_trial(const burst_link::sptr& link, const demodulator_params& params,
               const link_conditions& conditions, uint64_t seed);

    void run(uint64_t first, size_t count, uint32_t* outcomes) override;

private:
    uint32_t send(uint64_t number, demodulator& receiver);

    burst_link::sptr d_link;
    demodulator_params d_params;
    time_domain_channel d_channel;
    uint64_t d_seed;
    uint64_t d_stride;
    std::vector<uint8_t> d_bits;
    std::vector<uint8_t> d_payload;
};

} // namespace gr::dmsvc::sim
