// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/dc_blocker.h"

#include "link/tuning.h"

namespace gr::dmsvc::burst
{

bool dc_blocker::learn(const block_sums& sums, int count)
{
    constexpr double rounding = 1e-6; // of a block's power
    const std::complex<double> mean = std::complex<double>(sums.sum) / double(count);
    const double mean_power = double(sums.energy) / count;
    if (mean_power == 0)
        return false;
    if (d_weight == 0 || std::norm(d_dc) > tuning::dc_outdated * mean_power) {
        d_weight = 0;
        d_dc = mean;
    }
    const double variance = std::max(mean_power - std::norm(mean), rounding * mean_power);
    const double weight = count / (variance + std::norm(mean - d_dc));
    d_weight = std::min(d_weight * tuning::dc_memory, tuning::dc_most_blocks * weight) + weight;
    d_dc += (mean - d_dc) * (weight / d_weight);
    return true;
}

void dc_blocker::subtract(gr_complex* samples, int count) const
{
    if (std::norm(d_dc) * d_weight < tuning::dc_significance)
        return;
    const gr_complex dc(d_dc);
    for (int n = 0; n < count; ++n)
        samples[n] -= dc;
}

} // namespace gr::dmsvc::burst
