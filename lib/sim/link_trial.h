// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/link_parts.h"
#include "sim/trial.h"

namespace gr::dmsvc::sim
{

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
    burst_source d_source;
    uint64_t d_seed;
    uint64_t d_stride;
};

} // namespace gr::dmsvc::sim
