// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/link_parts.h"

#include "code/require.h"
#include "sim/trial.h"

#include <algorithm>
#include <bitset>

namespace gr::dmsvc::sim
{
namespace
{

time_domain_channel make_channel(const burst_link& link, const link_conditions& given,
                                 double noise_variance)
{
    const double rate = link.params().samp_rate;
    require_range("payload_bytes", given.payload_bytes, link.min_payload(), link.max_payload(),
                  "with " + link.params().framing + " framing");
    require_range("cfo_hz", given.cfo_hz, 0.0, rate / 2);
    return {link.params().fft_len, rate, given.paths, given.cfo_hz, noise_variance};
}

} // namespace

burst_source::burst_source(const burst_link::sptr& link, const link_conditions& conditions,
                           double noise_variance)
    : d_link(link), d_channel(make_channel(*link, conditions, noise_variance)),
      d_bits(link->params().framing == "packet" ? link->code()->bits()
                                                : 8 * conditions.payload_bytes),
      d_payload(conditions.payload_bytes)
{
}

const antenna_samples& burst_source::send(random_source random)
{
    random.bits(d_bits.data(), d_bits.size());
    std::fill(d_payload.begin(), d_payload.end(), 0);
    for (size_t i = 0; i < d_bits.size(); ++i)
        d_payload[i / 8] |= d_bits[i] << (7 - i % 8);
    return d_channel.pass(random, d_link->modulate(d_payload.data(), d_payload.size()));
}

double noise_variance(const burst_link& link, const link_conditions& conditions)
{
    if (conditions.ebn0_db == HUGE_VAL)
        return 0;
    return link.noise_variance(conditions.ebn0_db, conditions.payload_bytes);
}

std::vector<const gr_complex*> pointers(const antenna_samples& antennas)
{
    std::vector<const gr_complex*> samples(antennas.size());
    for (size_t a = 0; a < antennas.size(); ++a)
        samples[a] = antennas[a].data();
    return samples;
}

uint64_t dropped(const demodulator& receiver)
{
    const link_counters counters = receiver.counters();
    return counters.rejected + counters.crc_failures;
}

uint32_t wrong_outcome(const std::vector<uint8_t>& sent, const std::vector<uint8_t>& received)
{
    uint32_t bit_errors = 0; // all bits of a byte that is missing count as wrong
    for (size_t i = 0; i < sent.size(); ++i)
        bit_errors += i < received.size() ? std::bitset<8>(sent[i] ^ received[i]).count() : 8;
    return bit_errors << outcome::bit_errors_shift | outcome::error | outcome::wrong;
}

} // namespace gr::dmsvc::sim
