// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/constellation.h"
#include "decode/observation.h"

#include <vector>

namespace gr::dmsvc
{

//! An element is zero, or a point of the constellation at one of a few amplitudes.
struct element_prior {
    static constexpr int max_kinds = 2;
    struct kind {
        float amplitude;
        float log_odds; //!< Of one point, against zero.
    };
    constellation qam;
    std::vector<kind> kinds;
};

struct denoised {
    float posterior_variance; //!< The sum of the posterior variances.
    float change;             //!< The squared distance from the old mean to the posterior mean.
};

/*!
 * One step of AMP on n elements. `noisy` comes in as a correction and leaves as
 * mean + variance * correction. `mean` moves `step` of the way to the posterior mean given that,
 * under complex Gaussian noise of this variance.
 */
denoised denoise(const element_prior& prior, float variance, float step, int n, split_vector& noisy,
                 split_vector& mean);

} // namespace gr::dmsvc
