// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/api.h>

#include <cstddef>
#include <cstdint>

namespace gr::dmsvc::sim
{

//! What befell a packet: any of these bits, or none. python/dmsvc/sim/_result.py has their order.
namespace outcome
{
constexpr uint32_t error = 1;       //!< Code: the best guess is wrong. Link: any of the next three.
constexpr uint32_t missed = 2;      //!< The link's receiver noticed nothing.
constexpr uint32_t rejected = 4;    //!< Marked not valid, or detected and then dropped.
constexpr uint32_t wrong = 8;       //!< Other bits were passed on as good.
constexpr uint32_t ml = 16;         //!< The wrong guess is closer to y than the sent codeword.
constexpr int bit_errors_shift = 8; //!< The number of wrong bits stands above the others.
} // namespace outcome

//! \brief Simulates packets at one setting. It holds scratch memory: give each thread its own.
class DMSVC_API trial
{
public:
    virtual ~trial() = default;

    //! Writes the outcomes of the packets from number `first`. Each depends on its number alone.
    virtual void run(uint64_t first, size_t count, uint32_t* outcomes) = 0;
};

} // namespace gr::dmsvc::sim
