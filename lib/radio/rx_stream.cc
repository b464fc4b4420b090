// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/rx_stream.h"

#include "link/waveform.h"

#include <Eigen/Core>

namespace gr::dmsvc
{
namespace
{

//! Of a symbol's energy. Noise reaches it about once in 1e11 symbols.
constexpr double pilot_share = 0.3;

size_t symbol_len(const burst_link& link)
{
    return link.params().fft_len + link.params().cp_len;
}

} // namespace

rx_stream::rx_stream(burst_link::sptr link, const demodulator_params& params,
                     const radio_band& band)
    : d_link(std::move(link)), d_demodulator(d_link, params), d_band(checked(*d_link, band)),
      d_step(d_band.samp_rate / d_link->params().samp_rate), d_clock_rate(d_band.samp_rate),
      d_tails(params.antennas)
{
    set_detailed(false);
    for (int antenna = 0; antenna < params.antennas; ++antenna)
        d_converters.push_back(std::make_unique<down_converter>(*d_link, d_band));
}

void rx_stream::push(std::vector<const gr_complex*> samples, size_t count)
{
    size_t converted_count = count;
    if (d_step != 1 || d_band.offset_hz != 0)
        for (size_t a = 0; a < samples.size(); ++a) {
            const std::vector<gr_complex>& converted = d_converters.at(a)->push(samples[a], count);
            samples[a] = converted.data();
            converted_count = converted.size();
        }
    demodulate(samples, converted_count);
    d_samples += count;
}

void rx_stream::set_time(const device_time& time, std::optional<double> rate)
{
    // A radio gives its time after a start, a retune or an overflow. Only the last makes it jump.
    if (d_time) {
        const double jump =
            d_clock_rate * (seconds_between(*d_time, time) - seconds_since_set(d_samples));
        if (std::abs(jump) > 0.5)
            gap(uint64_t(std::clamp(std::round(jump), 1.0, 0x1p53)));
    }
    d_time = time;
    d_timed_sample = d_samples;
    d_clock_rate = rate.value_or(d_clock_rate);
}

void rx_stream::gap(uint64_t lost)
{
    end_with(&demodulator::gap);
    d_lost += lost;
}

void rx_stream::flush()
{
    end_with(&demodulator::flush);
}

void rx_stream::skip(uint64_t count)
{
    flush();
    d_skipped += count;
    d_samples += count;
}

void rx_stream::set_offset_hz(double offset_hz)
{
    d_band = checked(*d_link, {d_band.samp_rate, offset_hz});
    for (const auto& converter : d_converters)
        converter->tune(d_band);
}

void rx_stream::demodulate(const std::vector<const gr_complex*>& samples, size_t count)
{
    keep(d_demodulator.push(samples, count));
    d_demodulated += count;
    const size_t tail_len = burst::waveform::preamble_symbols * symbol_len(*d_link);
    for (size_t a = 0; a < samples.size(); ++a) {
        std::vector<gr_complex>& tail = d_tails[a];
        tail.insert(tail.end(), samples[a] + count - std::min(count, tail_len), samples[a] + count);
        tail.erase(tail.begin(), tail.end() - std::ptrdiff_t(std::min(tail.size(), tail_len)));
    }
}

void rx_stream::end_with(std::vector<packet> (demodulator::*ending)())
{
    // What the converters' filters hold comes before the end, and is timed by the old clock.
    std::vector<const gr_complex*> held;
    size_t count = 0;
    for (const auto& converter : d_converters) {
        const std::vector<gr_complex>& rest = converter->flush();
        held.push_back(rest.data());
        count = rest.size();
    }
    demodulate(held, count);

    const auto spoiled = [this] { return counters().rejected + counters().crc_failures; };
    const uint64_t before = spoiled();
    keep((d_demodulator.*ending)());
    d_cut += spoiled() > before ? spoiled() - before : uint64_t(ends_in_a_pilot());
    for (std::vector<gr_complex>& tail : d_tails)
        tail.clear();
    d_time.reset();
}

void rx_stream::keep(std::vector<packet> packets)
{
    if (d_packets.empty())
        d_packets.reserve(packets.size());
    for (packet& found : packets) {
        d_claimed =
            std::max(d_claimed, found.sample_index + d_link->burst_len(found.payload.size()));
        const uint64_t index = d_skipped + std::llround(double(found.sample_index) * d_step);
        found.sample_index = index;
        d_packets.push_back(
            {std::move(found), d_time ? shifted(*d_time, seconds_since_set(index)) : std::nullopt});
    }
}

//! The demodulator notices a burst only by its second pilot, so look for a first one.
bool rx_stream::ends_in_a_pilot() const
{
    using samples = Eigen::Map<const Eigen::VectorXcf>;
    const auto length = Eigen::Index(symbol_len(*d_link));
    const auto unclaimed = Eigen::Index(
        std::min<uint64_t>(d_tails[0].size(), d_demodulated - std::min(d_claimed, d_demodulated)));
    if (unclaimed < length)
        return false;
    const std::vector<uint8_t> payload(d_link->min_payload());
    const std::vector<gr_complex> burst = d_link->modulate(payload.data(), payload.size());
    const Eigen::VectorXcf pilot = samples(burst.data(), length).normalized();
    for (const std::vector<gr_complex>& tail : d_tails) {
        Eigen::VectorXcf row = samples(tail.data() + tail.size() - unclaimed, unclaimed);
        const gr_complex mean = row.mean();
        for (gr_complex& value : row)
            value -= mean;
        const double rounding = 1e-6 * row.squaredNorm();
        for (Eigen::Index at = 0; at + length <= unclaimed; ++at)
            if (const auto symbol = row.segment(at, length);
                std::norm(pilot.dot(symbol)) > pilot_share * symbol.squaredNorm() + rounding)
                return true;
    }
    return false;
}

double rx_stream::seconds_since_set(uint64_t index) const
{
    return double(int64_t(index - d_timed_sample)) / d_clock_rate;
}

} // namespace gr::dmsvc
