// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/down_converter.h"

namespace gr::dmsvc
{
namespace
{

//! The receiver takes larger values for damage too. A filter would smear them over a burst.
constexpr float max_amplitude = 1e12F;

} // namespace

down_converter::down_converter(const burst_link& link, const radio_band& band)
{
    const double radio_rate = checked(link, band).samp_rate;
    const double link_rate = link.params().samp_rate;
    tune({radio_rate, band.offset_hz});
    if (radio_rate != link_rate) {
        const double keep_hz = half_bandwidth_hz(link) + link.params().max_cfo_hz;
        d_resampler.emplace(radio_rate, link_rate, anti_alias(link_rate, radio_rate, keep_hz));
    }
}

void down_converter::tune(const radio_band& band)
{
    d_mixer.reset();
    if (band.offset_hz != 0)
        d_mixer.emplace().set_phase_incr(turn_per_sample(-band.offset_hz, band.samp_rate));
}

const std::vector<gr_complex>& down_converter::push(const gr_complex* samples, size_t count)
{
    d_mixed.resize(count);
    const auto* parts = reinterpret_cast<const float*>(samples);
    auto* cleaned = reinterpret_cast<float*>(d_mixed.data());
    for (size_t i = 0; i < 2 * count; ++i)
        cleaned[i] = std::abs(parts[i]) <= max_amplitude ? parts[i] : 0;
    if (d_mixer)
        d_mixer->rotateN(d_mixed.data(), d_mixed.data(), int(count));
    if (!d_resampler)
        return d_mixed;
    d_out.clear();
    d_resampler->push(d_mixed.data(), count, d_out);
    return d_out;
}

const std::vector<gr_complex>& down_converter::flush()
{
    d_out.clear();
    if (d_resampler)
        d_resampler->flush(d_out);
    return d_out;
}

} // namespace gr::dmsvc
