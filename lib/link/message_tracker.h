// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/channel_tracker.h"
#include "link/null_steering.h"
#include "link/ofdm_demodulator.h"
#include "link/subtractor.h"

namespace gr::dmsvc::burst
{

//! All that is known of a message before one of its symbols. A copy is a point to go back to.
struct message_progress {
    struct antenna_state {
        channel_tracker tracker;
        // Over the symbols so far.
        double signal_sum = 0;
        double noise_sum = 0;
        double level_sum = 0;
    };

    std::vector<antenna_state> antennas;
    int next = 0;           //!< The data symbol to decode next.
    int64_t origin = 0;     //!< The up-chirp's FFT window.
    kalman_tracker phase;   //!< Radians, by the symbol.
    kalman_tracker delay;   //!< Samples, by the symbol.
    double first_delay = 0; //!< The centre of the paths at the start.
};

//! A message's symbol as it was read, with the channels that fit it.
struct tracked_symbol {
    std::vector<branch> branches;
    decision word;
    placement at{};
    double cfo = 0;     //!< In subcarriers.
    double delay = 0;   //!< The fraction of a sample that the channels do not include.
    float evidence = 0; //!< Of the codeword to noise.
};

/*!
 * Decodes the rest of a message, symbol by symbol as the samples arrive. It can serve many at once.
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

    //! `now` may be that of an earlier message, which saves making its trackers anew.
    void start(const preamble& first, message_progress& now) const;
    //! First sample of the next symbol's FFT window.
    int64_t window(const message_progress& now) const;
    //! Whether the streams hold that symbol.
    bool can_step(const message_progress& now) const;

    enum class mode {
        alone,
        overlapped, //!< By another burst. The symbol will be read again once that is subtracted.
        known,      //!< The bits are given, and only the channel is followed.
    };
    //! Reads the next symbol into its place among the message's `bits`.
    const tracked_symbol& step(message_progress& now, bytes& bits, mode how);

    //! On a subcarrier, summed over the antennas.
    static float snr(const message_progress& now);
    //! The mean power of the burst's samples so far, at the strongest antenna.
    static float level(const message_progress& now);
    //! The mean frequency offset so far, in subcarriers.
    double cfo(const message_progress& now) const;

private:
    void predict(message_progress& now) const;
    void read_symbol(message_progress& now);
    bool combine(const message_progress& now, mode how);
    void decode_symbol(const message_progress& now, symbol_decoder::effort spent);
    bool is_misfit() const;
    void decode_levelled(const message_progress& now);
    float relative_change(const message_progress& now) const;
    void follow_gains(message_progress& now);
    void follow_clocks(message_progress& now);
    void follow_channels(message_progress& now, gr_complex correction);
    double mean_delay(const message_progress& now) const;
    void centre_window(message_progress& now) const;

    const waveform& d_shape;
    const front_ends& d_streams;
    channel_estimator& d_estimator;
    symbol_decoder& d_decoder;
    ofdm_demodulator d_ofdm;
    maximal_ratio_combiner d_combiner;
    null_steering_combiner d_null_steering;

    tracked_symbol d_symbol;
    combined_symbol d_received;
    combined_symbol d_refined;
    decision d_second_word;
    cvec d_reference;
    cvec d_scratch;
};

} // namespace gr::dmsvc::burst
