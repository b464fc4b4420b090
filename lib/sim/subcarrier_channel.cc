// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/subcarrier_channel.h"

#include "code/require.h"
#include "sim/complex_kernels.h"

namespace gr::dmsvc::sim
{

void multipath::check() const
{
    require_range("the number of powers", powers.size(), delays.size(), delays.size());
    for (size_t t = 0; t < delays.size(); ++t) {
        require_range("a path's delay", delays[t], 0.0, 1.0, "OFDM symbols");
        require_range("a path's power", powers[t], 0.0, 1.0);
    }
}

subcarrier_channel::subcarrier_channel(int m, const multipath& paths, double noise_variance)
    : d_m(m), d_paths(paths.delays.size()), d_independent(paths.independent),
      d_deviation(float(std::sqrt(noise_variance))), d_gains(whole_groups(d_paths))
{
    require_range("m", m, 1, 1 << 20);
    paths.check();
    const size_t stride = whole_groups(d_m);
    d_h.assign(stride, 1);
    d_y.resize(stride);
    d_responses.resize(d_paths * stride);
    for (size_t t = 0; t < d_paths; ++t)
        for (size_t k = 0; k < d_m; ++k)
            d_responses[t * stride + k] = gr_complex(
                std::polar(std::sqrt(paths.powers[t]), -2 * M_PI * paths.delays[t] * double(k)));
}

void subcarrier_channel::pass(const random_source& packet, const gr_complex* x)
{
    if (d_independent) {
        packet.gaussians(random_source::purpose::fading, 1, d_h.data(), d_m);
    } else if (d_paths > 0) {
        packet.gaussians(random_source::purpose::fading, 1, d_gains.data(), d_paths);
        weighted_sum(d_gains.data(), d_paths, d_responses.data(), ptrdiff_t(d_h.size()), d_h.data(),
                     d_m);
    }
    packet.gaussians(random_source::purpose::noise, d_deviation, d_y.data(), d_m);
    add_product(d_h.data(), x, d_y.data(), d_m);
}

double subcarrier_channel::distance(const gr_complex* x) const
{
    double sum = 0;
    for (size_t k = 0; k < d_m; ++k)
        sum += std::norm(d_y[k] - d_h[k] * x[k]);
    return sum;
}

} // namespace gr::dmsvc::sim
