// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/tx_stream.h"

#include "code/require.h"
#include "link/transmit_diversity.h"

namespace gr::dmsvc
{
namespace
{

const tx_format& checked(const tx_format& format)
{
    constexpr int max_padding = 100'000'000;
    require_range("pad_before", format.pad_before, 0, max_padding);
    require_range("pad_after", format.pad_after, 0, max_padding);
    require_range("pad_multiple", format.pad_multiple, 1, max_padding);
    require_range("antennas", format.antennas, 1, 2, "for a transmitter");
    return format;
}

} // namespace

void padded_burst::read(size_t antenna, size_t position, size_t count, gr_complex* out) const
{
    std::fill_n(out, count, gr_complex());
    if (samples.empty())
        return;
    const size_t from = std::max(position, before);
    const size_t to = std::min(position + count, before + samples[antenna].size());
    if (from < to)
        std::copy_n(&samples[antenna][from - before], to - from, out + (from - position));
}

tx_stream::tx_stream(burst_link::sptr link, const tx_format& format)
    : d_link(std::move(link)), d_format(checked(format)),
      d_converter(*d_link, format.band, format.filter),
      d_before(d_converter.zeros_for(format.pad_before)),
      d_delay(format.antennas > 1 ? burst::diversity_delay(*d_link) : 0)
{
}

padded_burst tx_stream::burst(const std::vector<uint8_t>& payload, std::optional<device_time> time)
{
    padded_burst made{
        {d_link->modulate(payload.data(), payload.size())}, d_before, length(payload.size()), {}};
    if (antennas() > 1) {
        // The second antenna repeats the first a little late, which a receiver takes for an echo.
        std::vector<gr_complex>& first = made.samples[0];
        for (gr_complex& sample : first)
            sample *= float(M_SQRT1_2);
        std::vector<gr_complex> second(d_delay);
        second.insert(second.end(), first.begin(), first.end());
        first.resize(second.size());
        made.samples.push_back(std::move(second));
    }
    for (std::vector<gr_complex>& samples : made.samples)
        samples = d_converter.convert(std::move(samples));
    if (time)
        place(made, *time);
    return made;
}

void tx_stream::place(padded_burst& burst, const device_time& time)
{
    const double rate = band().samp_rate;
    const double pause = d_free ? seconds_between(*d_free, time) * rate : guard_len;
    const double lacking = std::max(0.0, std::round(guard_len - pause));
    const auto end = shifted(time, double(burst.length) / rate);
    const size_t left_out = lacking <= double(burst.before) ? size_t(lacking) : 0;
    burst.too_early = double(left_out) < lacking;
    burst.before -= left_out;
    burst.length -= left_out;
    burst.time = shifted(time, double(left_out) / rate);
    if (!burst.too_early)
        d_free = end;
}

size_t tx_stream::length(size_t payload_bytes) const
{
    const size_t own = d_converter.converted_len(d_link->burst_len(payload_bytes) + d_delay);
    return rounded_up(d_before + own + d_converter.zeros_for(d_format.pad_after));
}

size_t tx_stream::period(size_t payload_bytes) const
{
    return length(payload_bytes) + guard_len - std::min(guard_len, d_before);
}

double tx_stream::lead_s() const
{
    return double(d_before) / band().samp_rate + d_converter.tail_s();
}

void tx_stream::set_offset_hz(double offset_hz)
{
    d_converter.tune(gr::dmsvc::checked(*d_link, {band().samp_rate, offset_hz}));
}

size_t tx_stream::rounded_up(size_t length) const
{
    const size_t multiple = d_format.pad_multiple;
    return (length + multiple - 1) / multiple * multiple;
}

} // namespace gr::dmsvc
