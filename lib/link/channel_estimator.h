// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/delay_basis.h"

#include <gnuradio/fft/fft.h>

namespace gr::dmsvc::burst
{

struct channel_fit {
    float explained = 0;  //!< Energy of the input that the estimate accounts for.
    float complexity = 0; //!< What its freedom costs, as a log-likelihood.
    float delay = 0;      //!< Of the strongest path, in samples.
};

/*!
 * The MMSE estimate of a channel from noisy gains, one a subcarrier.
 *
 * It tries delay windows from a single path up to the whole prefix, each where it holds the most
 * energy, and keeps the one with the highest evidence.
 */
class channel_estimator
{
public:
    explicit channel_estimator(const waveform& shape);

    /*!
     * \param noise the variance of each raw gain; above 0.
     * \param lost subcarriers whose raw gains are unknown, and given as zero.
     */
    channel_fit estimate(const cvec& raw, float noise, const std::vector<int>& lost, cvec& channel);

private:
    struct window {
        int half_steps; //!< Half its width, in steps of the delay profile.
        std::vector<channel_mode> modes;
        cvec weights;
        double centre = 0;
    };

    channel_fit smooth(const cvec& raw, float noise, cvec& channel);
    void measure_profile(const cvec& raw);
    double best_centre(int half_steps) const;
    channel_fit weigh(window& tried, const cvec& raw, float noise);

    const waveform& d_shape;
    int d_reach; //!< The profile covers this many steps on each side of delay 0.
    fft::fft_complex_rev d_ifft;
    std::vector<window> d_windows;
    std::vector<double> d_cumulative; //!< Of the delay profile.
    cvec d_centred;
    cvec d_filled;
};

} // namespace gr::dmsvc::burst
