// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/tx_request.h"

#include <chrono>

namespace gr::dmsvc
{

//! Cuts a stream of bytes into payloads: as its length tags say, and else into equal pieces.
class byte_packetizer
{
public:
    byte_packetizer(const burst_link& link, size_t payload_len, pmt::pmt_t len_key)
        : d_link(link), d_payload_len(payload_len), d_len_key(std::move(len_key))
    {
    }

    /*!
     * Takes bytes until a payload is complete, and returns how many.
     * \param offset the place of bytes[0] in the stream.
     * \param tags those of these bytes, in order.
     */
    size_t push(const uint8_t* bytes, size_t count, uint64_t offset, const std::vector<tag_t>& tags)
    {
        auto tag = tags.begin();
        if (d_payload.empty())
            begin(tag, tags.end(), offset);
        size_t taken = std::min(count, d_length - d_taken);
        for (; tag != tags.end() && tag->offset < offset + taken; ++tag)
            if (pmt::eq(tag->key, d_len_key) && (tag->offset > offset || !d_payload.empty())) {
                taken = tag->offset - offset;
                d_length = d_taken + taken;
            }
        // One byte too many is enough to have a packet refused, however long its tag says it is.
        const size_t kept = std::min(taken, d_link.max_payload() + 1 - d_payload.size());
        d_payload.insert(d_payload.end(), bytes, bytes + kept);
        d_taken += taken;
        d_last_push = clock::now();
        return taken;
    }

    bool empty() const { return d_payload.empty(); }
    bool complete() const { return !empty() && d_taken == d_length; }

    //! A message need not wait for a source that has fallen silent. A packet would gain zeros.
    bool overdue() const
    {
        return !empty() && !d_tagged && d_link.params().framing == "message" &&
               clock::now() - d_last_push > max_wait;
    }

    //! The bytes so far. \throws std::logic_error if the link refuses them; they are gone even so.
    tx_request pop()
    {
        tx_request request{std::exchange(d_payload, {}), {}};
        if (!d_tagged)
            fill_packet(d_link, request.payload);
        d_link.burst_len(std::max(d_taken, request.payload.size()));
        check_payload(d_link, request.payload);
        if (d_time)
            request.time = required_time(to_time(d_time));
        return request;
    }

private:
    using clock = std::chrono::steady_clock;
    using tag_iterator = std::vector<tag_t>::const_iterator;
    //! Just under the time after which the scheduler looks at a block that waits for input.
    static constexpr std::chrono::milliseconds max_wait{200};

    void begin(tag_iterator tag, tag_iterator end, uint64_t offset)
    {
        d_length = d_payload_len;
        d_taken = 0;
        d_tagged = false;
        d_time = {};
        for (; tag != end && tag->offset == offset; ++tag) {
            if (const uint64_t length = to_count(tag->value).value_or(0);
                length > 0 && pmt::eq(tag->key, d_len_key)) {
                d_length = length;
                d_tagged = true;
            }
            if (pmt::eq(tag->key, d_time_key))
                d_time = tag->value;
        }
    }

    const burst_link& d_link;
    const size_t d_payload_len;
    const pmt::pmt_t d_len_key;
    const pmt::pmt_t d_time_key = pmt::intern("tx_time");
    std::vector<uint8_t> d_payload;
    size_t d_length = 0;
    size_t d_taken = 0;
    bool d_tagged = false;
    pmt::pmt_t d_time;
    clock::time_point d_last_push;
};

} // namespace gr::dmsvc
