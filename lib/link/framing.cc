// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing.h"

#include "code/bit_field.h"

#include <boost/crc.hpp>

#include <array>

namespace gr::dmsvc::burst
{
namespace
{

constexpr int check_bits = 13;
constexpr size_t header_bytes = header_bits / 8;
constexpr size_t crc_bytes = 4;

uint32_t crc32(const uint8_t* data, size_t size)
{
    boost::crc_32_type crc;
    crc.process_bytes(data, size);
    return crc.checksum();
}

uint32_t header_for(size_t length)
{
    const std::array<uint8_t, 2> field{uint8_t(length >> 8), uint8_t(length)};
    return uint32_t(length << check_bits) | crc32(field.data(), field.size()) % (1U << check_bits);
}

void append_number(bytes& to, uint32_t number, size_t size)
{
    while (size-- > 0)
        to.push_back(uint8_t(number >> (8 * size)));
}

} // namespace

bytes to_bits(const uint8_t* data, size_t size)
{
    bytes bits(8 * size);
    for (size_t i = 0; i < size; ++i)
        write_bits(unsigned{data[i]}, &bits[8 * i], 8);
    return bits;
}

bytes to_bytes(const bytes& bits)
{
    bytes data((bits.size() + 7) / 8);
    for (size_t i = 0; i < bits.size(); ++i)
        data[i / 8] |= (bits[i] & 1) << (7 - i % 8);
    return data;
}

size_t message_codewords(size_t payload_bytes, int codeword_bits)
{
    return (8 * (header_bytes + payload_bytes + crc_bytes) + codeword_bits - 1) / codeword_bits;
}

bytes message_bits(const uint8_t* payload, size_t size, int codeword_bits)
{
    bytes frame;
    append_number(frame, header_for(size), header_bytes);
    frame.insert(frame.end(), payload, payload + size);
    append_number(frame, crc32(frame.data(), frame.size()), crc_bytes);
    bytes bits = to_bits(frame.data(), frame.size());
    bits.resize(message_codewords(size, codeword_bits) * codeword_bits);
    return bits;
}

std::optional<size_t> parse_header(const bytes& bits)
{
    if (bits.size() < header_bits)
        return std::nullopt;
    const auto header = read_bits<uint32_t>(bits.data(), header_bits);
    const size_t length = header >> check_bits;
    if (length < 1 || length > max_message_bytes || header != header_for(length))
        return std::nullopt;
    return length;
}

bytes with_room_for_message(bytes first_codeword)
{
    const size_t width = first_codeword.size();
    const size_t length = parse_header(first_codeword).value_or(1);
    first_codeword.resize(message_codewords(length, int(width)) * width);
    return first_codeword;
}

std::optional<bytes> parse_message(const bytes& bits)
{
    const std::optional<size_t> length = parse_header(bits);
    if (!length)
        return std::nullopt;
    const size_t covered = header_bytes + *length;
    if (bits.size() < 8 * (covered + crc_bytes))
        return std::nullopt;
    const bytes frame = to_bytes(bits);
    if (crc32(frame.data(), covered) != read_bits<uint32_t>(&bits[8 * covered], 8 * crc_bytes))
        return std::nullopt;
    return bytes(frame.data() + header_bytes, frame.data() + covered);
}

} // namespace gr::dmsvc::burst
