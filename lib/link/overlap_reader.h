// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/null_steering.h"
#include "link/synchronizer.h"

namespace gr::dmsvc::burst
{

//! The little that is kept of a reading, from which it can be made again.
struct sketch {
    sketch() = default;
    sketch(const preamble& read, bool has_codeword);

    hypothesis supposed;
    delay_window paths;
    bytes bits; //!< Of the first codeword; empty if only the pilots were found.
};

enum class overlap_result {
    nothing,
    pilots,   //!< Both are there, but no codeword is worth subtracting.
    codeword, //!< Likelier right than not. With message framing, its header parses.
};

/*!
 * Reads a preamble that other bursts may overlap, and fits it well enough to be subtracted.
 *
 * `acquisition` takes the noise as alike in all three symbols, and whatever looks like a pilot as a
 * path. Neither holds here: every burst has the same pilots, so those of one that starts within a
 * few samples pass for an echo. Only the data symbol tells senders apart. So this reader also tries
 * channels with fewer paths than the pilots show, and then takes the channel from the codeword.
 */
class overlap_reader
{
public:
    overlap_reader(const waveform& shape, int spread, const front_ends& antennas,
                   channel_estimator& channels, symbol_decoder& decoder);

    //! `is_brief` allows only one decode.
    overlap_result read(candidate found, bool is_brief);
    //! Begins with an earlier reading. `is_last_resort` spends many more decodes on a failure.
    overlap_result read_again(const sketch& earlier, bool is_last_resort);
    //! Fits the channel and the offset to a codeword that is beyond doubt.
    void refit(const sketch& known);

    //! The reading, unless there was nothing.
    const preamble& best() const { return d_best; }
    //! The odds that its codeword is wrong.
    float error_odds() const;
    //! The decodes so far, which are most of the work.
    int64_t decodes() const { return d_decodes; }

private:
    void begin(bool is_brief);
    void search(candidate found);
    overlap_result finish();
    bool is_sure() const;

    delay_window read_symbols(const sketch& earlier);
    void read_symbols(const hypothesis& supposed);
    channel_fit find_paths(int widest);
    bool fit_pilots(const delay_window& paths);
    void try_paths(const delay_window& paths);
    void try_offsets(const hypothesis& around);
    void try_phases();
    void decode(gr_complex turn = 1);
    void assume(const bytes& bits);
    void score_and_keep();
    void fit_codeword(preamble& decoded);

    const waveform& d_shape;
    const front_ends& d_antennas;
    channel_estimator& d_channels;
    symbol_decoder& d_decoder;
    synchronizer d_sync;
    ofdm_demodulator d_ofdm;
    null_steering_combiner d_combiner;
    std::vector<channel_estimator::sounding> d_soundings;
    cvec d_descrambling;
    cvec d_scratch;

    hypothesis d_read_at; //!< Where d_trial's symbols were read.
    preamble d_trial;
    preamble d_best;
    combined_symbol d_combined; //!< d_trial's data symbol, before any codeword has scaled it.
    overlap_result d_result = overlap_result::nothing;
    float d_rival_evidence = 0;
    int64_t d_decodes = 0;
    int64_t d_last_decode = 0; //!< That this reading may make.
};

} // namespace gr::dmsvc::burst
