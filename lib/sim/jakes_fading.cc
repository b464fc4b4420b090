// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/jakes_fading.h"

#include "sim/complex_kernels.h"

#include <algorithm>

namespace gr::dmsvc::sim
{
namespace
{

constexpr size_t moving_waves = 32;

} // namespace

jakes_fading::jakes_fading(size_t paths, double doppler, size_t step)
    : d_paths(paths), d_phase_step(2 * M_PI * doppler * double(step)),
      d_rotations(doppler > 0 ? moving_waves : 1), d_phasors(d_rotations),
      d_weights(d_rotations.size()), d_gains(whole_groups(paths))
{
    d_amplitudes.resize(d_rotations.size() * d_gains.size());
}

void jakes_fading::draw(const random_source& packet, int antenna, double direction)
{
    const auto waves = double(d_rotations.size());
    packet.gaussians(random_source::purpose::fading, float(1 / std::sqrt(waves)),
                     d_amplitudes.data(), d_amplitudes.size(), antenna);
    for (size_t wave = 0; wave < d_rotations.size(); ++wave) {
        const double angle = M_PI * (double(wave) + direction) / waves;
        d_rotations[wave] = std::polar(1.0, d_phase_step * std::cos(angle));
    }
    std::fill(d_phasors.begin(), d_phasors.end(), 1);
    advance();
}

void jakes_fading::advance()
{
    for (size_t wave = 0; wave < d_phasors.size(); ++wave) {
        d_weights[wave] = gr_complex(d_phasors[wave]);
        d_phasors[wave] *= d_rotations[wave];
    }
    weighted_sum(d_weights.data(), d_weights.size(), d_amplitudes.data(), ptrdiff_t(d_gains.size()),
                 d_gains.data(), d_paths);
}

} // namespace gr::dmsvc::sim
