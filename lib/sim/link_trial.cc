// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/link_trial.h"

#include <algorithm>

namespace gr::dmsvc::sim
{
link_trial::link_trial(const burst_link::sptr& link, const demodulator_params& params,
                       const link_conditions& conditions, uint64_t seed)
    : d_link(link), d_params(params), d_source(link, conditions, noise_variance(*link, conditions)),
      d_seed(seed), d_stride(conditions.stride)
{
    d_params.antennas = conditions.paths.antennas;
}

void link_trial::run(uint64_t first, size_t count, uint32_t* outcomes)
{
    const uint64_t end = first + count;
    for (uint64_t start = first - first % d_stride; start < end; start += d_stride) {
        demodulator receiver(d_link, d_params);
        for (uint64_t number = start; number < std::min(start + d_stride, end); ++number) {
            const uint32_t result = send(number, receiver);
            if (number >= first)
                outcomes[number - first] = result;
        }
    }
}

uint32_t link_trial::send(uint64_t number, demodulator& receiver)
{
    const auto& antennas = d_source.send({d_seed, number});
    const uint64_t dropped_before = dropped(receiver);
    std::vector<packet> received = receiver.push(pointers(antennas), antennas.front().size());
    if (received.empty()) // or else a late packet would be held against the next burst
        received = receiver.flush();

    if (received.size() == 1 && received[0].payload == d_source.payload())
        return 0;
    if (!received.empty())
        return wrong_outcome(d_source.payload(), received[0].payload);
    return outcome::error |
           (dropped(receiver) > dropped_before ? outcome::rejected : outcome::missed);
}

} // namespace gr::dmsvc::sim
