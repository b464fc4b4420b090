// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/time_domain_channel.h"

#include "code/require.h"
#include "sim/complex_kernels.h"

#include <algorithm>
#include <array>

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

} // namespace

time_domain_channel::time_domain_channel(int fft_len, const multipath& paths, double max_cfo,
                                         double noise_variance)
    : d_fft_len(std::max(fft_len, reach)), d_max_cfo(max_cfo),
      d_deviation(float(std::sqrt(noise_variance))), d_paths(paths)
{
    paths.check();
    if (paths.independent)
        refuse("channel must be awgn, T-tap or TDL for a link: no prefix covers the delays that "
               "make subcarriers fade independently");
    for (double& delay : d_paths.delays)
        delay *= fft_len;
    if (d_paths.delays.empty())
        d_paths.delays = {0};
    d_gains.assign(whole_groups(d_paths.delays.size()), 1);
    const double longest = *std::max_element(d_paths.delays.begin(), d_paths.delays.end());
    d_filter.resize(size_t(longest) + 2 + 2 * reach);
}

void time_domain_channel::draw_filter(random_source& packet)
{
    const bool fades = !d_paths.powers.empty();
    if (fades)
        packet.gaussians(random_source::purpose::fading, 1, d_gains.data(), d_paths.delays.size());
    const double fraction = packet.uniform();
    std::fill(d_filter.begin(), d_filter.end(), 0);
    for (size_t t = 0; t < d_paths.delays.size(); ++t) {
        const auto steps = size_t(std::lround((d_paths.delays[t] + fraction) * phases));
        const gr_complex gain = d_gains[t] * float(fades ? std::sqrt(d_paths.powers[t]) : 1);
        const interpolator& shape = fractional_delay(steps % phases);
        for (size_t i = 0; i < shape.size(); ++i)
            d_filter[steps / phases + i] += gain * shape[i];
    }
}

const std::vector<gr_complex>& time_domain_channel::pass(random_source& packet,
                                                         const std::vector<gr_complex>& burst)
{
    draw_filter(packet);
    const size_t history = d_filter.size() - 1;
    const size_t size = whole_groups(burst.size() + history);
    d_padded.assign(history + size, 0);
    std::copy(burst.begin(), burst.end(), &d_padded[history]);
    d_filtered.resize(size);
    weighted_sum(d_filter.data(), d_filter.size(), &d_padded[history], -1, d_filtered.data(), size);

    const auto step = std::polar(1.0, 2 * M_PI * d_max_cfo * (2 * packet.uniform() - 1));
    auto phasor = std::polar(1.0, 2 * M_PI * packet.uniform());
    d_rotation.resize(size);
    for (gr_complex& sample : d_rotation) {
        sample = gr_complex(phasor);
        phasor *= step;
    }

    const size_t lead = size_t((2 + packet.uniform()) * double(d_fft_len)) - (reach - 1);
    const size_t total = lead + size + 2 * d_fft_len;
    d_received.resize(whole_groups(total));
    packet.gaussians(random_source::purpose::noise, d_deviation, d_received.data(), total);
    add_product(d_rotation.data(), d_filtered.data(), &d_received[lead], size);
    d_received.resize(total);
    return d_received;
}

} // namespace gr::dmsvc::sim
