// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/channel_estimator.h"
#include "link/symbol_decoder.h"

#include <optional>

namespace gr::dmsvc::burst
{

//! What is supposed of a burst in order to read it. The antennas share all of it.
struct hypothesis {
    int64_t window = 0; //!< First sample of the up-chirp's FFT window.
    double cfo = 0;     //!< In subcarriers.
    //! Samples by which a wrong sample rate has moved the pilots apart, if one is supposed.
    std::optional<double> skew{};
};

//! A burst's first three symbols at one antenna.
struct branch {
    explicit branch(const waveform& shape)
        : up_chirp(shape.spectrum()), down_chirp(up_chirp), data(up_chirp), pilot_mean(up_chirp),
          raw(up_chirp), channel(up_chirp), slope(up_chirp), change(up_chirp)
    {
    }

    cvec up_chirp;         //!< The channel's gains as this pilot shows them.
    cvec down_chirp;       //!< The same.
    cvec data;             //!< Descrambled.
    cvec pilot_mean;       //!< Of up_chirp and down_chirp.
    cvec raw;              //!< The mean of the gains that all three symbols show.
    cvec channel;          //!< At the centre of the data symbol.
    cvec slope;            //!< The channel's change in one symbol; zero unless is_moving.
    cvec change;           //!< Its change from the data symbol until each gain of the down-chirp.
    std::vector<int> lost; //!< Subcarriers that an interferer has taken. They are zero.
    float live = 0;        //!< The number of the others.

    bool is_silent = true;
    bool is_moving = false;
    channel_fit fit;
    float noise = 1;      //!< Variance on a subcarrier, by the pilots.
    float data_noise = 1; //!< The same, or more if interference has hit the data symbol.
    float left_over = 1;  //!< The same, by all that has been read and fitted so far.
    float evidence = 0;   //!< Of pilots to noise.
    float discount = 0;   //!< Evidence that the slope and the noise's colour may account for.
};

//! One reading of a burst's first three symbols. Evidence is a log-likelihood ratio.
struct preamble {
    preamble(const waveform& shape, const scheme& code, size_t antennas)
        : branches(antennas, branch(shape)), received(shape.m), word(code)
    {
    }

    hypothesis supposed;
    std::vector<branch> branches;

    // From the pilots.
    int64_t start = 0;        //!< The burst's first sample, by its strongest path.
    float pilot_evidence = 0; //!< Of pilots to noise.
    float pilot_snr = 0;      //!< On a data subcarrier, summed over the antennas.
    float phase_left = 0;     //!< Between the pilots, in radians.
    float change = 0;         //!< The power of the channel's slope, over the channel's.
    bool is_balanced = false; //!< The pilots are about equally strong.
    float live = 0;           //!< Subcarriers that no interferer has taken.
    combined_symbol received; //!< The data symbol, with the channel as last estimated.
    float data_power = 0;     //!< Its power above the noise, over what the pilots predict.

    // With the codeword.
    decision word;
    float word_gain = 0;  //!< Its amplitude in the data symbol, over what the pilots predict.
    float refit_cost = 0; //!< The evidence that fitting the channel to it has cost the pilots.
    float evidence = 0;   //!< Of pilots and codeword to noise.
    float snr = 0;        //!< On a subcarrier, summed over the antennas.
    float codeword_evidence = 0; //!< Of this codeword to noise or a foreign signal in its place.
    float promised_evidence = 0; //!< What that should be, at the pilots' SNR.
    float shortfall = 0;         //!< By how many standard deviations it is less.
};

} // namespace gr::dmsvc::burst
