// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/acquisition.h"
#include "link/outbox.h"

namespace gr::dmsvc::burst
{

//! The stages of a receiver, from samples to packets.
struct stages {
    //! The streams can be read `look_back` samples further back than a new candidate needs.
    stages(const burst_link& link, const demodulator_params& params, const waveform& used,
           int look_back);

    const waveform shape;
    symbol_decoder decoder;
    detector detect;
    front_ends antennas;
    channel_estimator estimator;
    acquisition acquire;
    message_tracker tracker;
    outbox out;
};

//! Decides what becomes of the detector's candidates, and drives the later stages.
class listener
{
public:
    virtual ~listener() = default;

    //! The streams have grown by a block.
    virtual void advance() = 0;
    //! The streams have ended: every burst gets its verdict now.
    virtual void finish() = 0;
    //! What follows is another stream.
    virtual void forget() {}
};

//! The first position at which a burst is not hidden by one that was read, without cancellation.
int64_t busy_until(const waveform& shape, const preamble& read);

} // namespace gr::dmsvc::burst
