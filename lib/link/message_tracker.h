// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/maximal_ratio.h"
#include "link/channel_tracker.h"
#include "link/ofdm_demodulator.h"

namespace gr::dmsvc::burst
{

/*!
 * Decodes the rest of a message, symbol by symbol as the samples arrive.
 *
 * Each decoded codeword serves as a pilot for the next: it corrects the phase, the frequency and
 * the timing, which the antennas share, and each antenna's channel. No codeword is refused; the
 * CRC alone judges the message.
 */
class message_tracker
{
public:
    message_tracker(const waveform& shape, const front_ends& antennas, channel_estimator& estimator,
                    symbol_decoder& decoder);

    void start(const preamble& first, size_t payload_bytes);
    //! Decodes the symbols that the streams hold by now. True once the last is done.
    bool advance();

    const bytes& bits() const { return d_bits; }
    //! On a subcarrier, summed over the antennas.
    float snr() const;
    //! The mean power of the burst's samples so far, at the strongest antenna.
    float level() const;
    //! The mean frequency offset so far, in subcarriers.
    double cfo() const;
    //! First sample of the next symbol's FFT window.
    int64_t window() const;

private:
    struct antenna_state {
        channel_tracker tracker;
        cvec data;
        std::vector<int> lost{};
        // Over the symbols so far.
        double signal_sum = 0;
        double noise_sum = 0;
        double level_sum = 0;
    };

    void predict();
    void read_symbol();
    void decode_symbol();
    float relative_change() const;
    void follow_clocks();
    void follow_channels();
    double mean_delay() const;
    void centre_window();

    const waveform& d_shape;
    const front_ends& d_streams;
    symbol_decoder& d_decoder;
    ofdm_demodulator d_ofdm;
    maximal_ratio_combiner d_combiner;
    std::vector<antenna_state> d_antennas;

    bytes d_bits;
    int d_codewords = 0;
    int d_next = 0;           //!< The data symbol to decode next.
    int64_t d_origin = 0;     //!< The up-chirp's FFT window.
    kalman_tracker d_phase;   //!< Radians, by the symbol.
    kalman_tracker d_delay;   //!< Samples, by the symbol.
    double d_first_delay = 0; //!< mean_delay() at the start.
    combined_symbol d_received;
    combined_symbol d_refined;
    decision d_word;
    decision d_second_word;
    cvec d_reference;
    cvec d_scratch;
};

} // namespace gr::dmsvc::burst
