// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/link_trial.h"

#include "code/require.h"

#include <algorithm>
#include <bitset>

namespace gr::dmsvc::sim
{
namespace
{

time_domain_channel make_channel(const burst_link& link, const link_conditions& given)
{
    const double rate = link.params().samp_rate;
    require_range("payload_bytes", given.payload_bytes, link.min_payload(), link.max_payload(),
                  "with " + link.params().framing + " framing");
    require_range("cfo_hz", given.cfo_hz, 0.0, rate / 2);
    const double variance =
        given.ebn0_db == HUGE_VAL ? 0 : link.noise_variance(given.ebn0_db, given.payload_bytes);
    return {link.params().fft_len, rate, given.paths, given.cfo_hz, variance};
}

uint64_t dropped(const demodulator& receiver)
{
    const link_counters counters = receiver.counters();
    return counters.rejected + counters.crc_failures;
}

//! All bits of a byte that is missing count as wrong.
uint32_t bit_errors(const std::vector<uint8_t>& sent, const std::vector<uint8_t>& received)
{
    uint32_t count = 0;
    for (size_t i = 0; i < sent.size(); ++i)
        count += i < received.size() ? std::bitset<8>(sent[i] ^ received[i]).count() : 8;
    return count;
}

} // namespace

link_trial::link_trial(const burst_link::sptr& link, const demodulator_params& params,
                       const link_conditions& conditions, uint64_t seed)
    : d_link(link), d_params(params), d_channel(make_channel(*link, conditions)), d_seed(seed),
      d_stride(conditions.stride),
      d_bits(link->params().framing == "packet" ? link->code()->bits()
                                                : 8 * conditions.payload_bytes),
      d_payload(conditions.payload_bytes)
{
    d_params.antennas = conditions.paths.antennas;
}

void link_trial::run(uint64_t first, size_t count, uint32_t* outcomes)
{
    const uint64_t end = first + count;
    for (uint64_t start = first - first % d_stride; start < end; start += d_stride) {
        demodulator receiver(d_link, d_params);
        for (uint64_t number = start; number < std::min(start + d_stride, end); ++number) {
            const uint32_t result = send(number, receiver);
            if (number >= first)
                outcomes[number - first] = result;
        }
    }
}

uint32_t link_trial::send(uint64_t number, demodulator& receiver)
{
    random_source random(d_seed, number);
    random.bits(d_bits.data(), d_bits.size());
    std::fill(d_payload.begin(), d_payload.end(), 0);
    for (size_t i = 0; i < d_bits.size(); ++i)
        d_payload[i / 8] |= d_bits[i] << (7 - i % 8);
    const auto& antennas =
        d_channel.pass(random, d_link->modulate(d_payload.data(), d_payload.size()));
    std::vector<const gr_complex*> samples(antennas.size());
    for (size_t a = 0; a < antennas.size(); ++a)
        samples[a] = antennas[a].data();

    const uint64_t dropped_before = dropped(receiver);
    std::vector<packet> received = receiver.push(samples, antennas.front().size());
    if (received.empty()) // or else a late packet would be held against the next burst
        received = receiver.flush();

    if (received.size() == 1 && received[0].payload == d_payload)
        return 0;
    if (!received.empty())
        return bit_errors(d_payload, received[0].payload) << outcome::bit_errors_shift |
               outcome::error | outcome::wrong;
    return outcome::error |
           (dropped(receiver) > dropped_before ? outcome::rejected : outcome::missed);
}

} // namespace gr::dmsvc::sim
