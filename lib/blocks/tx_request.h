// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/burst_link.h>

#include "blocks/time_tags.h"

namespace gr::dmsvc
{

//! What one burst is to carry, and when.
struct tx_request {
    std::vector<uint8_t> payload;
    std::optional<device_time> time;
};

inline device_time required_time(const std::optional<device_time>& time)
{
    if (!time)
        refuse("tx_time must be seconds, or (whole seconds, fraction), and not negative");
    return *time;
}

//! Refuses what modulate() would. It must be quick, or a flood of PDUs piles up before the queue.
inline void check_payload(const burst_link& link, const std::vector<uint8_t>& payload)
{
    link.burst_len(payload.size());
    if (link.params().framing == "packet" && link.code()->bits() % 8 != 0)
        link.modulate(payload.data(), payload.size());
}

//! Zeros fill a packet of fixed size. A message, which has a length of its own, stays as it is.
inline void fill_packet(const burst_link& link, std::vector<uint8_t>& payload)
{
    if (!payload.empty() && payload.size() < link.min_payload())
        payload.resize(link.min_payload());
}

/*!
 * Reads a PDU of bytes, or a string: alone, as Message Strobe sends it, or as the second of a pair,
 * as the Qt Message Edit Box does.
 * \throws std::logic_error, ours or the PMT library's, on any other message.
 */
inline tx_request parse_request(const burst_link& link, const pmt::pmt_t& message)
{
    static const pmt::pmt_t time_key = pmt::intern("tx_time");
    const bool is_pair = pmt::is_pair(message);
    const pmt::pmt_t body = is_pair ? pmt::cdr(message) : message;
    tx_request request;
    if (pmt::is_symbol(body)) {
        const std::string text = pmt::symbol_to_string(body);
        request.payload.assign(text.begin(), text.end());
        fill_packet(link, request.payload);
    } else if (pmt::is_pdu(message) && pmt::is_u8vector(body)) {
        request.payload = pmt::u8vector_elements(body);
    } else {
        refuse("a message must be a string, or a PDU of bytes: a dictionary and a u8vector");
    }
    check_payload(link, request.payload);
    if (is_pair && pmt::is_dict(pmt::car(message)))
        if (const pmt::pmt_t time = pmt::dict_ref(pmt::car(message), time_key, pmt::pmt_t()))
            request.time = required_time(to_time(time));
    return request;
}

} // namespace gr::dmsvc
