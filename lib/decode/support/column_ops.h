// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"

namespace gr::dmsvc
{

//! Re(conj(a) b)
inline float dot(gr_complex a, gr_complex b)
{
    return a.real() * b.real() + a.imag() * b.imag();
}

//! Second moments of a split_vector, summed over the subcarriers.
struct moments {
    float re_re = 0;
    float im_im = 0;
    float re_im = 0;

    float energy() const { return re_re + im_im; }
    //! Variance of Re(conj(value) <g, vector>) over columns g of random signs.
    float along(gr_complex value) const
    {
        const float re = value.real();
        const float im = value.imag();
        return re * re * re_re + im * im * im_im + 2 * re * im * re_im;
    }
};

// Exact arithmetic on a few chosen columns of the codebook.

//! out[i] = <column(columns[i]), input>
void project(const codebook& book, const int* columns, int count, const split_vector& input,
             gr_complex* out);

//! The count by count matrix of inner products between the columns, as seen through the channel.
void gram(const codebook& book, const int* columns, int count, const observation& rx, float* out);

//! out = rx.matched - rx.channel_power * sum_i values[i] * column(columns[i]): the residual,
//! matched.
moments cancel(const codebook& book, const int* columns, const gr_complex* values, int count,
               const observation& rx, split_vector& out);

//! The fit of the codeword that spread_normalised() makes of these columns of a complex codebook.
fit measure_normalised(const codebook& book, const int* columns, const gr_complex* values,
                       int count, const observation& rx);

//! The noise power over that of the parts that interfere, from an energy above the signal's.
inline float noise_to_interference(float energy, float signal)
{
    // Both are tuned as list/tuning.h says.
    constexpr float least = 0.2F;      // |y|^2 measures a lower noise power poorly
    constexpr float per_noise = 1.25F; // about one over the share of the signal that interferes
    return std::clamp(per_noise * (energy / (signal + 1e-30F) - 1), least, 1e10F);
}
inline float noise_to_interference(const observation& rx)
{
    return noise_to_interference(rx.energy, float(rx.m));
}

struct whitened {
    float energy; //!< Of the output.
    float gain;   //!< A column's correlation with itself, through the channel and the weights.
};

/*!
 * The sum of a codeword's whitened correlations, part by part, leaves out the codeword's own
 * received power. Returns the share of (|y|^2 - |y - h x|^2 + m) / 2 that the sum still reaches
 * when it is this many standard deviations low.
 */
inline float least_sum_share(const whitened& white, int m, float deviations)
{
    // m times the relative variance: in a flat channel, and for each share that whitening loses.
    // Both are tuned as list/tuning.h says.
    constexpr float flat_variance = 0.16F;
    constexpr float fading_variance = 0.85F;
    const float kept = std::min(1.0F, white.gain / float(m));
    return kept *
           (1 - deviations * std::sqrt((flat_variance + fading_variance * (1 - kept)) / float(m)));
}

/*!
 * out = input / (rx.channel_power + floor). Parts not yet found interfere most where the channel is
 * strongest; with `floor` the noise power over theirs, these weights are the best for finding one.
 */
whitened whiten(const split_vector& input, const observation& rx, float floor, split_vector& out);

} // namespace gr::dmsvc
