// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing.h"
#include "link/vectors.h"

#include <gnuradio/dmsvc/decoder.h>

namespace gr::dmsvc::burst
{

//! A decoded data symbol, and how well it matches what was received.
struct decision {
    explicit decision(const scheme& code)
        : bits(code.bits()), codeword(code.m()), expected(code.m())
    {
    }

    bytes bits;
    cvec codeword;
    cvec expected;        //!< The codeword through the channel.
    gr_complex match;     //!< The sum of received times conj(expected).
    float residual = 0;   //!< |received - expected|^2.
    float confidence = 0; //!< The decoder's.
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
    symbol_decoder(const scheme::sptr& code, const std::string& algorithm, int effort);

    const scheme& code() const { return *d_decoder.code(); }
    //! `noise` is the variance on each subcarrier; above 0.
    void decode(const cvec& data, const cvec& channel, float noise, decision& out);

private:
    void compare(const cvec& data, const cvec& channel, decision& word) const;

    decoder d_decoder;
    decision d_second;
    cvec d_flat_data;
    cvec d_flat_channel;
};

} // namespace gr::dmsvc::burst
