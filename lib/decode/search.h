// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"

#include <cstdint>
#include <memory>
#include <string>

namespace gr::dmsvc
{

//! One decoding algorithm for one code. gr::dmsvc::decoder screens its input and judges its output.
class search
{
public:
    virtual ~search() = default;
    //! Writes the bits of some codeword, always, and returns its fit. Allocates nothing.
    virtual fit find(const observation& seen, uint8_t* bits) = 0;
    //! The effort in force.
    virtual int effort() const = 0;
};

//! A scheme other than DM-SVC also derives from this, to bring its own decoders.
class searchable
{
public:
    virtual ~searchable() = default;
    //! `algorithm` is one of the scheme's decoders(). An `effort` of 0 asks for the default.
    virtual std::unique_ptr<search> make_search(const std::string& algorithm, int effort) const = 0;
};

} // namespace gr::dmsvc
