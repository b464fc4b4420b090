// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/up_converter.h"

#include "code/require.h"
#include "link/peak_limit.h"

#include <gnuradio/blocks/rotator.h>

namespace gr::dmsvc
{
namespace
{

// The transmit filter's edges, as shares of the link's rate. A narrower transition rings for
// longer.
constexpr double last_stop = 0.445;
constexpr double widest_transition = 0.125;
constexpr double narrowest_transition = 0.03;
//! With the burst's own 22 dB this is far more than 45 dB, but it keeps the ripple to 0.02 dB.
constexpr double filter_attenuation_db = 55;

low_pass transmit_filter(const burst_link& link, double radio_rate)
{
    const double rate = link.params().samp_rate;
    const double pass_hz = half_bandwidth_hz(link);
    if (!up_converter::can_filter(link))
        refuse("the transmit filter has no room beside ", link.code()->m(), " subcarriers of ",
               link.params().fft_len, ": raise fft_len, or turn the filter off");
    return {pass_hz,
            std::min({last_stop * rate, pass_hz + widest_transition * rate, radio_rate - pass_hz}),
            filter_attenuation_db};
}

} // namespace

up_converter::up_converter(const burst_link& link, const radio_band& band, bool filter)
    : d_band(checked(link, band)), d_link_rate(link.params().samp_rate)
{
    if (!filter && d_band.samp_rate == d_link_rate)
        return;
    d_resampler.emplace(d_link_rate, d_band.samp_rate,
                        filter
                            ? transmit_filter(link, d_band.samp_rate)
                            : anti_alias(d_link_rate, d_band.samp_rate, half_bandwidth_hz(link)));
    d_tail = to_radio(d_resampler->reach());
}

bool up_converter::can_filter(const burst_link& link)
{
    return half_bandwidth_hz(link) <= (last_stop - narrowest_transition) * link.params().samp_rate;
}

size_t up_converter::to_radio(size_t link_samples) const
{
    return std::llround(double(link_samples) * d_band.samp_rate / d_link_rate);
}

size_t up_converter::zeros_for(size_t padding) const
{
    return std::max(to_radio(padding), d_tail) - d_tail;
}

std::vector<gr_complex> up_converter::convert(std::vector<gr_complex> burst)
{
    if (d_resampler) {
        const size_t length = converted_len(burst.size());
        const std::vector<gr_complex> zeros(d_resampler->reach());
        std::vector<gr_complex> out;
        out.reserve(length + 1);
        d_resampler->rewind();
        d_resampler->push(zeros.data(), zeros.size(), out);
        d_resampler->push(burst.data(), burst.size(), out);
        d_resampler->push(zeros.data(), zeros.size(), out);
        d_resampler->flush(out);
        out.resize(length);
        burst = std::move(out);
        limit_peak(burst);
    }
    if (d_band.offset_hz != 0) {
        blocks::rotator mixer;
        mixer.set_phase_incr(turn_per_sample(d_band.offset_hz, d_band.samp_rate));
        mixer.rotateN(burst.data(), burst.data(), int(burst.size()));
    }
    return burst;
}

} // namespace gr::dmsvc
