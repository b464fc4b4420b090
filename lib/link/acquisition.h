// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/symbol_decoder.h"
#include "link/synchronizer.h"

namespace gr::dmsvc::burst
{

//! A burst's first three symbols, decoded.
struct head {
    explicit head(const scheme& code) : pilots(code.m()), word(code) {}

    pilot_estimate pilots;
    decision word;
    float evidence = 0;   //!< Log-likelihood ratio of some codeword to anything else.
    float confidence = 0; //!< Estimated probability that the bits are right.
    float signal = 0;     //!< Mean power on a subcarrier.
    float noise = 0;
};

enum class acquisition_result {
    nothing,    //!< As far as one can tell, noise.
    unreadable, //!< Pilots, but no codeword to believe.
    decoded,
};

//! Decodes a candidate at each likely frequency offset, and judges the best result.
class acquisition
{
public:
    acquisition(const waveform& shape, synchronizer& sync, symbol_decoder& data_decoder);

    acquisition_result acquire(candidate found);
    //! What acquire() found, unless that was nothing.
    const head& best() const { return d_best; }
    //! Whether best() is good enough for the strict setting.
    bool is_certain();

private:
    void decode_trial();
    float data_evidence() const;
    bool is_accepted() const;
    float error_odds_if_rotated(float deviations);

    const waveform& d_shape;
    synchronizer& d_sync;
    symbol_decoder& d_decoder;
    head d_best;
    head d_trial;
};

} // namespace gr::dmsvc::burst
