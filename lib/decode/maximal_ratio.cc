// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/maximal_ratio.h"

#include <cmath>

namespace gr::dmsvc
{

void maximal_ratio_combiner::add(const gr_complex* y, const gr_complex* h, float noise)
{
    const float weight = 1 / noise;
    for (size_t k = 0; k < d_matched.size(); ++k) {
        const float re = weight * h[k].real();
        const float im = weight * h[k].imag();
        d_matched[k] +=
            gr_complex(re * y[k].real() + im * y[k].imag(), re * y[k].imag() - im * y[k].real());
        d_channel_power[k] += re * h[k].real() + im * h[k].imag();
    }
}

void maximal_ratio_combiner::combine(gr_complex* y, gr_complex* h)
{
    for (size_t k = 0; k < d_matched.size(); ++k) {
        const float gain = std::sqrt(d_channel_power[k]);
        y[k] = d_matched[k] * (1 / (gain + 1e-18F));
        h[k] = gain;
    }
    std::fill(d_matched.begin(), d_matched.end(), gr_complex());
    std::fill(d_channel_power.begin(), d_channel_power.end(), 0.0F);
}

} // namespace gr::dmsvc
