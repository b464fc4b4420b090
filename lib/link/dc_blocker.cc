// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/dc_blocker.h"

#include "link/subtraction.h"

namespace gr::dmsvc::burst
{

bool dc_blocker::learn(const block_sums& sums, int count)
{
    constexpr double notable_step = 1e-3; // of the DC's power
    constexpr double rounding = 1e-6;     // of a block's power
    const double share = 1.0 / count;
    const std::complex<double> mean = std::complex<double>(sums.sum) * share;
    const double mean_power = sums.energy * share;
    if (mean_power == 0)
        return false;
    const bool is_outdated = std::norm(d_dc) > tuning::dc_outdated * mean_power;
    if (d_weight == 0 || is_outdated) {
        d_weight = 0;
        d_dc = mean;
    }
    const double variance = std::max(mean_power - std::norm(mean), rounding * mean_power);
    d_may_be_keyed = is_outdated || (std::norm(d_dc) > 2 * variance &&
                                     std::norm(mean - d_dc) > notable_step * std::norm(d_dc));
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
    if (d_may_be_keyed)
        subtract_where_present(samples, count, [dc](int) { return dc; });
    else
        for (int n = 0; n < count; ++n)
            samples[n] -= dc;
}

} // namespace gr::dmsvc::burst
