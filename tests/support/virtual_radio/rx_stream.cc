// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <random>

namespace virtual_radio
{
namespace
{

constexpr double queue_s = 2;         //!< A host that falls this far behind meets an overflow.
constexpr double overflow_s = 0.01;   //!< What the fault "overflow" loses.
constexpr double replay_lead_s = 0.1; //!< From the start of a replay to its first emission.
constexpr size_t noise_len = 1 << 18;

} // namespace

rx_stream::rx_stream(const board& radio, tuning tuned, std::vector<size_t> channels,
                     size_t transfer_len)
    : d_radio(radio), d_tuned(tuned), d_channels(std::move(channels)), d_transfer_len(transfer_len),
      d_air(radio.args.at("air")), d_noise(2 * noise_len)
{
    std::mt19937 engine(uint32_t(radio.number("seed", 1)));
    std::normal_distribution<float> normal(0, float(radio.number("noise", 0.01) / std::sqrt(2)));
    for (sample& value : d_noise)
        value = {normal(engine), normal(engine)};
}

void rx_stream::activate(std::optional<long long> time_ns)
{
    d_start = time_ns ? d_radio.true_time(*time_ns) : now();
    d_position = 0;
    d_radio.note("rx start", time_ns ? "timed" : "now");
    if (d_radio.number("replay", 0) != 0)
        d_replay_shift = d_air.first_start().value_or(0) - replay_lead_s - *d_start;
}

int rx_stream::read(void* const* buffers, size_t room, int& flags, long long& time_ns,
                    double timeout_s)
{
    const habits& model = d_radio.model;
    const double deadline = now() + timeout_s;
    const double start = d_start.value_or(deadline);
    if (const int code = d_radio.act_fault(start, timeout_s))
        return code;
    const auto time_of = [&](uint64_t position) { return start + double(position) / d_tuned.rate; };

    // Samples reach the host a transfer at a time.
    const uint64_t transfer_end = (d_position / d_transfer_len + 1) * d_transfer_len;
    sleep_until(std::min(time_of(transfer_end), deadline));
    if (!d_start || time_of(transfer_end) > deadline)
        return SOAPY_SDR_TIMEOUT;

    size_t count = std::min<uint64_t>(room, transfer_end - d_position);
    double lost_s = now() - time_of(d_position) > queue_s ? queue_s : 0;
    const bool corrupt = d_radio.has_fault("corrupt");
    if ((corrupt || d_radio.has_fault("overflow")) && !d_overflowed) {
        count = std::min<uint64_t>(count, uint64_t(d_radio.number("after", 0) * d_tuned.rate) -
                                              d_position);
        d_overflowed = count == 0;
        lost_s = d_overflowed ? d_radio.number("lose", overflow_s) : lost_s;
    }
    if (lost_s > 0) {
        d_position += uint64_t(lost_s * d_tuned.rate);
        if (corrupt || model.reports_overflow)
            return corrupt ? SOAPY_SDR_CORRUPTION : SOAPY_SDR_OVERFLOW;
        return SOAPY_SDR_TIMEOUT;
    }

    std::vector<sample> heard(count);
    d_air.listen(time_of(d_position) + d_replay_shift, d_tuned.rate, d_tuned.frequency, heard);
    for (size_t i = 0; i < d_channels.size(); ++i)
        digitise(d_channels[i], heard, static_cast<sample*>(buffers[i]));
    flags = model.rx_clock_speed > 0 ? SOAPY_SDR_HAS_TIME : 0;
    time_ns = std::llround(model.rx_clock_speed * double(d_radio.clock_ns(time_of(d_position))));
    d_position += count;
    return int(count);
}

//! Each channel has a phase and a noise of its own. The one named by "dead" has only the noise.
void rx_stream::digitise(size_t channel, const std::vector<sample>& heard, sample* out)
{
    const bool dead = d_radio.number("dead", -1) == double(channel);
    const sample gain =
        std::polar(dead ? 0 : float(d_radio.number("level", 0.5)), 2 * float(channel));
    d_noise_state = d_noise_state * 1664525 + 1013904223;
    const sample* noise = &d_noise[(d_noise_state >> 8) % noise_len];
    for (size_t i = 0; i < heard.size(); ++i)
        out[i] = gain * heard[i] + noise[i];
    if (d_radio.model.eight_bits)
        std::transform(out, out + heard.size(), out, to_eight_bits);
}

} // namespace virtual_radio
