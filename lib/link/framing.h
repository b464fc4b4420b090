// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

//! Payload bytes to and from the bits of codewords, which are held one bit a byte.
namespace gr::dmsvc::burst
{

using bytes = std::vector<uint8_t>;

constexpr size_t max_message_bytes = 1500;
//! A message's length and the check on it, which must fit in the first codeword.
constexpr int header_bits = 24;

//! Most significant bit first.
bytes to_bits(const uint8_t* data, size_t size);
//! The inverse; the last byte is filled up with zeros.
bytes to_bytes(const bytes& bits);

size_t message_codewords(size_t payload_bytes, int codeword_bits);
//! Header, payload, CRC-32 and zeros up to a whole codeword.
bytes message_bits(const uint8_t* payload, size_t size, int codeword_bits);
//! The payload's length, if the bits start with a sound header.
std::optional<size_t> parse_header(const bytes& bits);
//! The first codeword's bits, whose header is sound, and zeros for all the codewords after it.
bytes with_room_for_message(bytes first_codeword);
//! The payload, if the bits start with a whole message whose CRC holds.
std::optional<bytes> parse_message(const bytes& bits);

} // namespace gr::dmsvc::burst
