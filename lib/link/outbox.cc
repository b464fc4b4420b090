// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/outbox.h"

#include "link/acceptance.h"

namespace gr::dmsvc::burst
{
namespace
{

float decibels(float ratio)
{
    return 10 * std::log10(ratio > 1e-30F ? std::min(ratio, 1e30F) : 1e-30F); // also for NaN
}

} // namespace

void outbox::begin_segment(int64_t position)
{
    d_segment_index += d_segment.length();
    d_segment = {position, position};
}

bool outbox::admits(const preamble& read, float error_odds) const
{
    const span whole = d_segment.widened(d_shape.cp_len, d_shape.cp_len);
    return read.start >= whole.first && read.start + d_shape.preamble_len() <= whole.end &&
           (!strict || d_shape.is_message || is_certain(read, error_odds));
}

packet outbox::describe(const preamble& read, float error_odds) const
{
    packet out;
    if (!d_shape.is_message)
        out.payload = to_bytes(read.word.bits);
    out.sample_index = d_segment_index + std::max<int64_t>(read.start - d_segment.first, 0);
    out.snr_db = decibels(read.snr);
    out.cfo_hz = in_hz(read.supposed.cfo);
    out.confidence = 1 / (1 + error_odds);
    float level = 0;
    for (const front_end& antenna : d_antennas)
        level = std::max(level, antenna.mean_power(read.start, d_shape.preamble_len()));
    out.level_dbfs = decibels(level);
    if (!detailed)
        return out;
    for (const branch& antenna : read.branches)
        out.channel.insert(out.channel.end(), antenna.channel.begin(),
                           antenna.channel.begin() + d_shape.m);
    out.symbols.resize(d_shape.m);
    for (int i = 0; i < d_shape.m; ++i)
        out.symbols[i] = read.received.data[i] * (1 / (read.received.channel[i].real() + 1e-18F));
    return out;
}

void outbox::complete(packet& message, bytes payload, const message_tracker& tracker,
                      const message_progress& last) const
{
    message.payload = std::move(payload);
    message.snr_db = decibels(message_tracker::snr(last));
    message.cfo_hz = in_hz(tracker.cfo(last));
    message.level_dbfs = decibels(message_tracker::level(last));
    message.confidence = 1;
}

void outbox::deliver(packet&& done)
{
    ++counters.detected;
    ++counters.delivered;
    d_ready.push_back(std::move(done));
}

void outbox::reject()
{
    ++counters.detected;
    ++counters.rejected;
}

void outbox::fail_crc()
{
    ++counters.detected;
    ++counters.crc_failures;
}

} // namespace gr::dmsvc::burst
