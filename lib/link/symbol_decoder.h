// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing.h"
#include "link/vectors.h"

#include <gnuradio/dmsvc/decoder.h>

namespace gr::dmsvc::burst
{

//! A data symbol and its channel, combined over the antennas so that the noise has variance 1.
struct combined_symbol {
    explicit combined_symbol(int m) : data(in_lanes(m)), channel(in_lanes(m)) {}

    cvec data;
    cvec channel;
};

//! A decoded data symbol, and how well it matches what was received.
struct decision {
    explicit decision(const scheme& code)
        : bits(code.bits()), codeword(in_lanes(code.m())), expected(codeword)
    {
    }

    //! Fills in `expected`, `match` and `residual`.
    void compare(const combined_symbol& received);

    bytes bits;
    cvec codeword;
    cvec expected;        //!< The codeword through the channel.
    gr_complex match;     //!< The sum of received times conj(expected).
    float residual = 0;   //!< |received - expected|^2.
    float error_odds = 0; //!< By the decoder's confidence.
};

/*!
 * Decodes a data symbol, twice if need be.
 *
 * A deeply faded channel makes columns look alike, so even without noise a decoder can miss the
 * codeword, or doubt the right one. The pilots give a miss away: the residual is more than their
 * noise explains. In either case a second try equalises the channel first.
 */
class symbol_decoder
{
public:
    symbol_decoder(const scheme::sptr& code, const std::string& algorithm, int most_effort);

    const scheme& code() const { return *d_decoder.code(); }
    //! Junk takes a decoder the longest. A quick try gives up early, for a few tenths of a dB.
    enum class effort { full, quick };
    void decode(const combined_symbol& received, decision& out, effort spent = effort::full);
    //! Whether a codeword's negative is another, so that only the pilots tell them apart.
    bool is_symmetric() const { return d_is_symmetric; }

private:
    bool test_symmetry();
    void decode_once(decoder& used, const combined_symbol& input, const combined_symbol& received,
                     decision& out);

    decoder d_decoder;
    std::optional<decoder> d_quick_decoder; //!< Unless the other's effort is low already.
    decision d_second;
    combined_symbol d_equalised;
    bool d_is_symmetric;
};

} // namespace gr::dmsvc::burst
