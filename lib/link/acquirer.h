// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing.h"
#include "link/synchronizer.h"

#include <gnuradio/dmsvc/decoder.h>

namespace gr::dmsvc::burst
{

//! A burst's first three symbols, decoded.
struct head {
    explicit head(const scheme& code) : pilots(code.m()), bits(code.bits()), codeword(code.m()) {}

    lock pilots;
    bytes bits;
    cvec codeword;
    float evidence = 0;   //!< Log-likelihood ratio of some codeword to anything else.
    float confidence = 0; //!< Estimated probability that the bits are right.
    float signal = 0;     //!< Mean power on a subcarrier.
    float noise = 0;
};

enum class finding {
    nothing,    //!< As far as one can tell, noise.
    unreadable, //!< Pilots, but no codeword to believe.
    decoded,
};

//! Decodes a candidate at each likely frequency offset, and judges the best result.
class acquirer
{
public:
    acquirer(const waveform& shape, synchronizer& sync, decoder& decode);

    finding acquire(candidate found);
    //! What acquire() found, unless that was nothing.
    const head& best() const { return d_best; }

private:
    void decode_trial();
    float data_evidence(float residual) const;
    bool is_believable() const;

    const waveform& d_shape;
    synchronizer& d_sync;
    decoder& d_decoder;
    head d_best;
    head d_trial;
    cvec d_expected;
};

} // namespace gr::dmsvc::burst
