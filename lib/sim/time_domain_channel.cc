// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/time_domain_channel.h"

#include "code/require.h"
#include "sim/complex_kernels.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::dmsvc::sim
{
namespace
{

constexpr int phases = 128; // delays are rounded to 1 / phases of a sample
constexpr int reach = 12;   // of the interpolator, in samples either way

using interpolator = std::array<float, size_t{2} * reach>;

//! A Hann-windowed sinc that delays by reach - 1 + phase / phases samples.
const interpolator& fractional_delay(size_t phase)
{
    static const std::vector<interpolator> table = [] {
        std::vector<interpolator> rows(phases);
        for (int row = 0; row < phases; ++row)
            for (int i = 0; i < 2 * reach; ++i) {
                const double x = M_PI * (i - (reach - 1) - double(row) / phases);
                rows[row][i] = x == 0 ? 1 : float(std::sin(x) / x * (1 + std::cos(x / reach)) / 2);
            }
        return rows;
    }();
    return table[phase];
}

//! So short that a line from step to step stays 60 dB close to the channel, if a group allows it.
size_t step_for(double doppler)
{
    constexpr double most_phase = 0.1;
    return group * size_t(std::clamp(most_phase / (2 * M_PI * doppler * group + 1e-9), 1.0, 64.0));
}

multipath checked(multipath paths, double samp_rate)
{
    paths.check();
    if (paths.independent)
        refuse("channel must be awgn, T-tap or TDL for a link: no prefix covers the delays that "
               "make subcarriers fade independently");
    require_range("doppler_hz", paths.doppler_hz, 0.0, samp_rate / 200, "at this sample rate");
    if (paths.doppler_hz > 0 && paths.powers.empty())
        refuse("doppler_hz needs a channel that fades, such as 1-tap or 8-tap, not awgn");
    if (paths.delays.empty())
        paths.delays = {0};
    return paths;
}

//! The paths from all transmit antennas, with their delays in samples.
multipath from_all_antennas(multipath paths, int fft_len)
{
    require_range("tx_delay", paths.tx_delay, 0, fft_len);
    for (double& delay : paths.delays)
        delay *= fft_len;
    if (paths.tx_delay == 0)
        return paths;
    for (size_t t = 0, count = paths.delays.size(); t < count; ++t)
        paths.delays.push_back(paths.delays[t] + paths.tx_delay);
    for (size_t t = 0, count = paths.powers.size(); t < count; ++t)
        paths.powers.push_back(paths.powers[t] /= 2);
    return paths;
}

} // namespace

time_domain_channel::time_domain_channel(int fft_len, double samp_rate, const multipath& paths,
                                         double max_cfo_hz, double noise_variance)
    : d_fft_len(std::max(fft_len, reach)), d_max_cfo(max_cfo_hz / samp_rate),
      d_deviation(float(std::sqrt(noise_variance))),
      d_paths(from_all_antennas(checked(paths, samp_rate), fft_len)),
      d_step(step_for(paths.doppler_hz / samp_rate)),
      d_fading(d_paths.delays.size(), paths.doppler_hz / samp_rate, d_step),
      d_steady(d_paths.delays.size(), 1 / std::sqrt(float(d_paths.delays.size()))), d_next(d_step),
      d_received(paths.antennas)
{
    const double longest = *std::max_element(d_paths.delays.begin(), d_paths.delays.end());
    d_filter.resize(size_t(longest) + 2 + 2 * reach);
}

void time_domain_channel::make_filter(double fraction)
{
    const bool fades = !d_paths.powers.empty();
    std::fill(d_filter.begin(), d_filter.end(), 0);
    for (size_t t = 0; t < d_paths.delays.size(); ++t) {
        const auto steps = size_t(std::lround((d_paths.delays[t] + fraction) * phases));
        const gr_complex gain =
            fades ? d_fading.gains()[t] * float(std::sqrt(d_paths.powers[t])) : d_steady[t];
        const interpolator& shape = fractional_delay(steps % phases);
        for (size_t i = 0; i < shape.size(); ++i)
            d_filter[steps / phases + i] += gain * shape[i];
    }
}

void time_domain_channel::convolve(size_t first, size_t count, gr_complex* out) const
{
    const gr_complex* newest = &d_padded[d_filter.size() - 1 + first];
    weighted_sum(d_filter.data(), d_filter.size(), newest, -1, out, count);
}

void time_domain_channel::convolve_moving(double fraction)
{
    for (size_t first = 0; first < d_filtered.size(); first += d_step) {
        const size_t count = std::min(d_step, d_filtered.size() - first);
        gr_complex* out = &d_filtered[first];
        convolve(first, count, out);
        d_fading.advance();
        make_filter(fraction);
        convolve(first, count, d_next.data());
        for (size_t n = 0; n < count; ++n)
            out[n] += (d_next[n] - out[n]) * (float(n) / float(d_step));
    }
}

const std::vector<time_domain_channel::samples>& time_domain_channel::pass(random_source& packet,
                                                                           const samples& burst)
{
    const size_t history = d_filter.size() - 1;
    const size_t size = whole_groups(burst.size() + history);
    d_padded.assign(history + size, 0);
    std::copy(burst.begin(), burst.end(), &d_padded[history]);
    d_filtered.resize(size);
    d_rotation.resize(size);

    const double fraction = packet.uniform();
    const auto step = std::polar(1.0, 2 * M_PI * d_max_cfo * (2 * packet.uniform() - 1));
    double phase = packet.uniform();
    d_lead = size_t((2 + packet.uniform()) * double(d_fft_len)) - (reach - 1);
    const size_t total = d_lead + size + 2 * d_fft_len;
    for (int a = 0; a < d_paths.antennas; ++a) {
        if (!d_paths.powers.empty())
            d_fading.draw(packet, a, packet.uniform());
        else if (d_paths.tx_delay > 0)
            d_steady[1] = std::polar(d_steady[0].real(), float(2 * M_PI * packet.uniform()));
        make_filter(fraction);
        if (d_paths.doppler_hz > 0)
            convolve_moving(fraction);
        else
            convolve(0, size, d_filtered.data());

        auto phasor = std::polar(1.0, 2 * M_PI * std::exchange(phase, packet.uniform()));
        for (gr_complex& sample : d_rotation) {
            sample = gr_complex(phasor);
            phasor *= step;
        }
        samples& out = d_received[a];
        out.resize(whole_groups(total));
        packet.gaussians(random_source::purpose::noise, d_deviation, out.data(), total, a);
        add_product(d_rotation.data(), d_filtered.data(), &out[d_lead], size);
        out.resize(total);
    }
    return d_received;
}

size_t time_domain_channel::start() const
{
    return d_lead + reach - 1;
}

} // namespace gr::dmsvc::sim
