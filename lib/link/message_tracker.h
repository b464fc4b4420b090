// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/acquisition.h"

namespace gr::dmsvc::burst
{

//! A Kalman filter for a value that moves at a nearly steady rate.
struct kalman_tracker {
    //! Moves on by one step, in which the value and the rate wander by these variances.
    void predict(double value_wander, double rate_wander);
    //! Takes a measurement of the value's error.
    void correct(double error, double variance);

    double value = 0;
    double rate = 0;
    double value_variance = 0;
    double rate_variance = 0;
    double covariance = 0;
};

/*!
 * Decodes the rest of a message, symbol by symbol as the samples arrive.
 *
 * Each decoded codeword serves as a pilot for the next: it corrects the phase, the frequency, the
 * timing and the channel. No codeword is refused; the CRC alone judges the message.
 */
class message_tracker
{
public:
    message_tracker(const waveform& shape, ofdm_demodulator& ofdm, channel_estimator& estimator,
                    symbol_decoder& data_decoder);

    void start(const head& first, size_t payload_bytes);
    //! Decodes the symbols that the stream holds by now. True once the last is done.
    bool advance();

    const bytes& bits() const { return d_bits; }
    float snr() const { return float(d_signal_sum / d_noise_sum); }
    //! The mean frequency offset so far, in subcarriers.
    double cfo() const;
    //! First sample of the next symbol's FFT window.
    int64_t window() const;

private:
    void predict();
    void read_symbol();
    void follow_clocks();
    void follow_channel();

    const waveform& d_shape;
    ofdm_demodulator& d_ofdm;
    channel_estimator& d_estimator;
    symbol_decoder& d_decoder;

    bytes d_bits;
    int d_codewords = 0;
    int d_next = 0;         //!< The data symbol to decode next.
    int64_t d_origin = 0;   //!< The up-chirp's FFT window.
    kalman_tracker d_phase; //!< Radians, by the symbol.
    kalman_tracker d_delay; //!< Samples, by the symbol.
    float d_noise = 0;
    float d_weight = 0; //!< Data symbols' worth of energy behind d_raw.
    double d_signal_sum = 0;
    double d_noise_sum = 0;
    cvec d_raw; //!< Running mean of the channel's gains.
    cvec d_channel;
    cvec d_data;
    decision d_word;
    cvec d_scratch;
};

} // namespace gr::dmsvc::burst
