// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/maximal_ratio.h"
#include "link/ofdm_demodulator.h"
#include "link/preamble.h"

namespace gr::dmsvc::burst
{

/*!
 * Fits the model of a burst to its first three symbols, and says how likely the result is.
 *
 * Each antenna has its own noise, and its own channel, which is still or changes along a line in
 * the complex plane. The pilots lie evenly around the data symbol, so their mean is the channel
 * there in either case, and their difference is its slope. An antenna may also hear nothing.
 */
class preamble_estimator
{
public:
    preamble_estimator(const waveform& shape, const front_ends& antennas,
                       channel_estimator& channels);

    //! Reads the pilots, and fills in what follows from them.
    void fit_pilots(const hypothesis& supposed, preamble& out);
    struct skew_fit {
        double samples;
        double evidence;
    };
    //! The skew that the fit has left between the pilots.
    skew_fit skew_left(const preamble& fitted);
    //! Reads the data symbol into `received`. It must follow fit_pilots() of the same preamble.
    void read_data(preamble& fitted);
    //! Estimates the channels again, with the codeword as a third pilot.
    void fit_codeword(preamble& decoded);

private:
    struct pilot_fit {
        float evidence; //!< Of the channel and its change, before their costs.
        float residual; //!< Of both pilots, as they were received.
    };

    void read_pilots(const hypothesis& supposed, const front_end& antenna, branch& out);
    float fit_pilots(branch& antenna);
    float fit_slope(branch& antenna, float noise);
    pilot_fit test_pilots(const branch& antenna);
    float noise_colour(const branch& antenna) const;
    void summarise_pilots(preamble& out) const;
    void combine(preamble& fitted);
    void fit_codeword(branch& antenna, preamble& decoded);

    const waveform& d_shape;
    const front_ends& d_antennas;
    channel_estimator& d_channels;
    ofdm_demodulator d_ofdm;
    maximal_ratio_combiner d_combiner;
    cvec d_descrambling;
    cvec d_frequencies;
    cvec d_times; //!< From the data symbol until the down-chirp passes each subcarrier, in symbols.
    cvec d_inverse_times;
    float d_slope_noise = 0; //!< The mean of their squares.
    cvec d_difference;       //!< The down-chirp's gains less the up-chirp's.
    cvec d_scratch;
};

} // namespace gr::dmsvc::burst
