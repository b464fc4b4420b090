// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"

#include <cstdint>
#include <memory>
#include <string>

namespace gr::dmsvc
{

//! One decoding algorithm for one code. gr::dmsvc::decoder screens its input and judges its output.
class decoding_algorithm
{
public:
    virtual ~decoding_algorithm() = default;
    //! Writes the bits of some codeword, always, and returns its fit. Allocates nothing.
    virtual fit decode(const observation& rx, uint8_t* bits) = 0;
    //! The effort in force.
    virtual int effort() const = 0;
    //! If it has a check of its own, such as a CRC: the most that noise passes it. A codeword that
    //! fails has infinite error odds.
    virtual double false_alarm() const { return 1; }
};

//! A scheme other than DM-SVC also derives from this, to bring its own decoders.
class decoder_source
{
public:
    virtual ~decoder_source() = default;
    //! `algorithm` is one of the scheme's decoders(). An `effort` of 0 asks for the default.
    virtual std::unique_ptr<decoding_algorithm> make_decoder(const std::string& algorithm,
                                                             int effort) const = 0;
};

} // namespace gr::dmsvc
