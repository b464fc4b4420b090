// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/null_steering.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

#include <array>

namespace gr::dmsvc::burst
{

null_steering_combiner::null_steering_combiner(const waveform& shape, size_t antennas)
    : d_combiner(shape.m), d_whitened(antennas, combined_symbol(shape.m))
{
}

float null_steering_combiner::combine(const std::vector<branch>& antennas, combined_symbol& out)
{
    // Gram-Schmidt: each antenna loses what the ones before it predict of its data, and its
    // channel is mixed likewise. The loading keeps an error in the channel from nulling the burst.
    std::array<float, max_antennas> variances{};
    float live = 1;
    for (size_t a = 0; a < antennas.size(); ++a) {
        if (antennas[a].is_silent)
            continue;
        combined_symbol& own = d_whitened[a];
        own.data = antennas[a].data;
        own.channel = antennas[a].channel;
        const float loading = tuning::null_loading * energy(own.data) + 1e-30F;
        for (size_t b = 0; b < a; ++b) {
            if (variances[b] == 0)
                continue;
            const gr_complex share = inner(own.data, d_whitened[b].data) / variances[b];
            add_turned(own.data, -share, d_whitened[b].data);
            add_turned(own.channel, -share, d_whitened[b].channel);
        }
        variances[a] = energy(own.data) + loading;
        d_combiner.add(own.data.data(), own.channel.data(), variances[a]);
        live = std::max(live, antennas[a].live);
    }
    d_combiner.combine(out.data.data(), out.channel.data());

    // The variances held the burst too. What the channel does not explain is the noise.
    const float signal = energy(out.channel);
    const float noise =
        std::max({energy(out.data) - signal, tuning::null_loading * signal, 1e-20F});
    const float scale = std::sqrt(live / noise);
    rescale(out, scale, scale);
    return signal / noise;
}

void rescale(combined_symbol& symbol, gr_complex data_factor, float channel_factor)
{
    turn(symbol.data, data_factor);
    for (gr_complex& value : symbol.channel)
        value *= channel_factor;
}

} // namespace gr::dmsvc::burst
