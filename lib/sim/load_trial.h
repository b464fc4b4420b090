// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/link_parts.h"
#include "sim/trial.h"

namespace gr::dmsvc::sim
{

/*!
 * \brief Many senders, whose bursts start at Poisson times and add up at one receiver.
 *
 * Each burst has a channel, a delay and a frequency offset of its own. A receiver hears one
 * stretch: `stride` bursts that are counted, between others at the same load that are not.
 */
class DMSVC_API load_trial : public trial
{
public:
    //! `load` is the mean number of bursts that start in one burst length.
    load_trial(const burst_link::sptr& link, const demodulator_params& params,
               const link_conditions& conditions, double load, uint64_t seed);

    void run(uint64_t first, size_t count, uint32_t* outcomes) override;

private:
    //! The outcomes of the stretch's counted bursts.
    std::vector<uint32_t> play(uint64_t stretch);

    burst_link::sptr d_link;
    demodulator_params d_params;
    burst_source d_source;
    size_t d_burst_len;
    float d_deviation; //!< Of the noise.
    double d_load;
    uint64_t d_seed;
    uint64_t d_stride;
};

} // namespace gr::dmsvc::sim
