// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/diversity_decoder.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::dmsvc
{
namespace
{

// To tune these, compare `dmsvc sim --antennas 2` with one antenna at 3 dB more.

//! Codewords differ in energy, so the energies alone cannot show a noise below this share of y's.
constexpr float least_noise_share = 0.15F;
//! A packet is decoded again if its confidence is lower than this,
constexpr float sure_confidence = 0.9999F;
//! and the codeword changes the weight of one antenna against another by this factor.
constexpr float notable_change = 1.3F;

float mean_power(const gr_complex* values, int m)
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, values, values, m);
    return sum.real() / float(m);
}

bool is_usable(float power)
{
    return power > 1e-32F && power < 1e32F;
}

} // namespace

diversity_decoder::diversity_decoder(decoder& single)
    : d_single(single), d_m(single.code()->m()), d_combiner(d_m), d_flat(d_m, 1), d_y(d_m),
      d_h(d_m), d_codeword(d_m)
{
}

verdict diversity_decoder::decode(const gr_complex* y, const gr_complex* h, int antennas,
                                  size_t stride, uint8_t* bits)
{
    if (checked_antennas(antennas) == 1)
        return d_single.decode(y, h, bits);
    d_used = 0;
    for (int a = 0; a < antennas; ++a) {
        const gr_complex* gains = h != nullptr ? h + a * stride : d_flat.data();
        const float received = mean_power(y + a * stride, d_m);
        const float expected = mean_power(gains, d_m);
        const float noise = std::max(std::abs(received - expected), least_noise_share * received);
        if (is_usable(received) && is_usable(expected))
            d_antennas[d_used++] = {y + a * stride, gains, noise};
    }
    const verdict first = combine_and_decode(bits);
    if (first.confidence >= sure_confidence || d_used < 2 || !measure_noise(bits))
        return first;
    return combine_and_decode(bits);
}

verdict diversity_decoder::combine_and_decode(uint8_t* bits)
{
    for (int a = 0; a < d_used; ++a)
        d_combiner.add(d_antennas[a].y, d_antennas[a].h, d_antennas[a].noise);
    d_combiner.combine(d_y.data(), d_h.data());
    return d_single.decode(d_y.data(), d_h.data(), bits);
}

// Returns whether the weights have changed notably.
bool diversity_decoder::measure_noise(const uint8_t* bits)
{
    d_single.code()->encode(bits, d_codeword.data());
    float least = HUGE_VALF;
    float most = 0;
    for (int a = 0; a < d_used; ++a) {
        antenna& own = d_antennas[a];
        volk_32fc_x2_multiply_32fc(d_y.data(), own.h, d_codeword.data(), d_m);
        for (int k = 0; k < d_m; ++k)
            d_y[k] -= own.y[k];
        const float noise = std::max(mean_power(d_y.data(), d_m), 1e-4F * own.noise);
        least = std::min(least, noise / own.noise);
        most = std::max(most, noise / own.noise);
        own.noise = noise;
    }
    return most > notable_change * least;
}

} // namespace gr::dmsvc
