// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/tuning.h"
#include "link/vectors.h"

namespace gr::dmsvc::burst
{

/*!
 * Subtracts `estimate(n)` from each sample, but leaves the stretches that this would make louder:
 * there the interferer is off. Returns the number of samples that it changed.
 */
template <class Estimate>
int subtract_where_present(gr_complex* samples, int count, Estimate estimate)
{
    constexpr int stretch_len = 12;
    int changed = 0;
    for (int first = 0; first < count; first += stretch_len) {
        const int end = std::min(first + stretch_len, count);
        float before = 0;
        float after = 0;
        for (int n = first; n < end; ++n) {
            before += power(samples[n]);
            after += power(samples[n] - estimate(n));
        }
        if (after >= tuning::subtraction_harm * before)
            continue;
        for (int n = first; n < end; ++n)
            samples[n] -= estimate(n);
        changed += end - first;
    }
    return changed;
}

} // namespace gr::dmsvc::burst
