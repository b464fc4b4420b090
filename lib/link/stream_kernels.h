// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/vectors.h"

//! The vector kernels that run on every sample. All read and write in_lanes(count) items.
namespace gr::dmsvc::burst
{

struct block_sums {
    gr_complex sum;
    float energy;
};

//! Copies samples, but zeroes each part whose square would not be a normal float, and NaN.
block_sums copy_usable(const gr_complex* in, gr_complex* out, int count);

//! out[i] = in[i] response[i], for a response in whole lanes.
void apply_response(const gr_complex* in, const cvec& response, gr_complex* out);

//! out[n] = |sum over t of taps[t] in[n - t]|^2
void filtered_power(const gr_complex* in, const fvec& taps, float* out, int count);

//! out[n] = offset + sum over t < terms of in[n - t stride]
void moving_sum(const float* in, int terms, int stride, float offset, float* out, int count);

//! How the output of a matched filter becomes a score.
struct score_rule {
    int delays;  //!< How many are summed; even.
    float gain;  //!< Of a delay's power, over the band's energy.
    float floor; //!< What a delay must exceed to count.
    float most;  //!< The limit of a score.
};

//! scores[n] += min(most, sum over t < delays of max(0, gain power[n - t] / energy[n] - floor))
void add_scores(const float* power, const float* energy, const score_rule& rule, float* scores,
                int count);

//! out[n] = second[n] times the largest of first[n - skew], for even skews within max_skew.
//! Returns the largest of them.
float pair_scores(const float* first, const float* second, int max_skew, float* out, int count);

} // namespace gr::dmsvc::burst
