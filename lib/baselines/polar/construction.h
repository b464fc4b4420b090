// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

//! The 5G uplink polar code. Clause numbers are those of 3GPP TS 38.212.
namespace gr::dmsvc::polar
{

constexpr int max_length = 1024;
constexpr int max_coded_bits = 8192;
constexpr int fewest_bits = 12;

//! The most payload bits that fit in so many coded bits without segmentation (6.3.1.2.1).
int most_bits(int coded_bits);

//! What an input of the polar transform carries. The CRC counts as data.
enum class role : uint8_t { frozen, data, parity };

//! A parity bit is the XOR of the data bits before it whose index is the same modulo this.
constexpr int parity_period = 5;

//! The code for `bits` payload bits, A, in `coded_bits`, E.
struct construction {
    //! `bits` must be from fewest_bits to most_bits(coded_bits).
    construction(int bits, int coded_bits);

    int length() const { return int(roles.size()); } //!< Of the mother code, N.
    //! The remainder of the first `count` bits, followed by crc_bits zeros (5.1).
    unsigned crc(const uint8_t* data, int count) const;
    //! Writes the length() bits of the mother code.
    void encode(const uint8_t* payload, uint8_t* out) const;
    //! The reverse, which overwrites `word`. Returns whether the CRC holds.
    bool extract(uint8_t* word, uint8_t* payload) const;

    int bits;
    int crc_bits;
    std::vector<role> roles;
    std::vector<int> sent;      //!< For each coded bit in turn, the mother code's bit that it is.
    std::vector<int> shortened; //!< Bits that are not sent because they are always 0.
};

} // namespace gr::dmsvc::polar
