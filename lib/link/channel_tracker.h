// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/kalman_tracker.h"
#include "link/preamble.h"

namespace gr::dmsvc::burst
{

/*!
 * Predicts one antenna's channel for each symbol of a message, from the codewords before.
 *
 * Kalman filters of several paces follow each subcarrier's gain and slope side by side, and each
 * prediction is smoothed across the band. The one that has lately been closest is used: a slow one
 * in noise, and a fast one in motion.
 */
class channel_tracker
{
public:
    channel_tracker(const waveform& shape, channel_estimator& estimator);

    //! Begins a message at its first data symbol, and forgets any before.
    void start(const branch& first);
    //! Moves on by some symbols. The subcarriers that are `lost` will have a gain of zero.
    void predict(int symbols, const std::vector<int>& lost);
    //! Learns from the symbol that was predicted.
    void correct(const cvec& data, const cvec& codeword, const std::vector<int>& lost);
    //! Whether the channel has lately moved so little that a jump of its gain is no fade.
    bool is_calm() const;
    //! Takes a step in the gain, after which the noise has this variance.
    void rescale(float gain, float noise);
    //! Moves the paths earlier, to go with an FFT window that moves later.
    void advance(double samples);

    const cvec& channel() const { return d_predictors[d_chosen].channel; }
    const delay_window& paths() const { return d_window; }
    //! The variance on a subcarrier of the noise and the prediction's error.
    float noise() const { return d_noise; }
    //! The energy by which the channel moves in one symbol.
    float change() const { return d_change; }

private:
    struct predictor {
        cvec gain; //!< Not smoothed.
        cvec slope;
        cvec channel; //!< The smoothed prediction.
        kalman_covariance covariance{};
        float error = 0; //!< Running mean of the residual's energy.
    };

    const waveform* d_shape;
    channel_estimator* d_estimator;
    std::vector<predictor> d_predictors;
    size_t d_chosen = 0;
    delay_window d_window;
    float d_noise = 1;
    float d_change = 0;
    int d_symbols = 0; //!< Data symbols so far.
    cvec d_observed;
    cvec d_scratch;
};

} // namespace gr::dmsvc::burst
