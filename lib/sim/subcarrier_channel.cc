// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/subcarrier_channel.h"

#include "code/require.h"
#include "decode/maximal_ratio.h"
#include "sim/complex_kernels.h"

namespace gr::dmsvc::sim
{

void multipath::check() const
{
    checked_antennas(antennas);
    require_range("the number of powers", powers.size(), delays.size(), delays.size());
    for (size_t t = 0; t < delays.size(); ++t) {
        require_range("a path's delay", delays[t], 0.0, 1.0, "OFDM symbols");
        require_range("a path's power", powers[t], 0.0, 1.0);
    }
}

subcarrier_channel::subcarrier_channel(int m, const multipath& paths, double noise_variance)
    : d_m(m), d_antennas(paths.antennas), d_paths(paths.delays.size()),
      d_independent(paths.independent), d_deviation(float(std::sqrt(noise_variance))),
      d_gains(whole_groups(d_paths))
{
    require_range("m", m, 1, 1 << 20);
    paths.check();
    const size_t stride = whole_groups(d_m);
    d_h.assign(d_antennas * stride, 1);
    d_y.resize(d_h.size());
    d_responses.resize(d_paths * stride);
    for (size_t t = 0; t < d_paths; ++t)
        for (size_t k = 0; k < d_m; ++k)
            d_responses[t * stride + k] = gr_complex(
                std::polar(std::sqrt(paths.powers[t]), -2 * M_PI * paths.delays[t] * double(k)));
}

void subcarrier_channel::pass(const random_source& packet, const gr_complex* x)
{
    for (int a = 0; a < d_antennas; ++a) {
        gr_complex* h = &d_h[a * stride()];
        gr_complex* y = &d_y[a * stride()];
        if (d_independent) {
            packet.gaussians(random_source::purpose::fading, 1, h, d_m, a);
        } else if (d_paths > 0) {
            packet.gaussians(random_source::purpose::fading, 1, d_gains.data(), d_paths, a);
            weighted_sum(d_gains.data(), d_paths, d_responses.data(), ptrdiff_t(stride()), h, d_m);
        }
        packet.gaussians(random_source::purpose::noise, d_deviation, y, d_m, a);
        add_product(h, x, y, d_m);
    }
}

double subcarrier_channel::distance(const gr_complex* x) const
{
    double sum = 0;
    for (size_t row = 0; row < d_y.size(); row += stride())
        for (size_t k = 0; k < d_m; ++k)
            sum += std::norm(d_y[row + k] - d_h[row + k] * x[k]);
    return sum;
}

} // namespace gr::dmsvc::sim
