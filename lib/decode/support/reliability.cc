// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/support/reliability.h"

#include <limits>

namespace gr::dmsvc
{
namespace
{

//! The least squared sine of a part's angle to its residual, which caps the part's evidence.
constexpr float least_sine2 = 0.02F;
//! Above this SNR of a part, on one subcarrier, each further unit adds this much evidence. To tune
//! them, compare the mean of 1 - confidence with the error rate, in 8-tap fading at 6 to 12 dB.
constexpr float clean_part_snr = 4;
constexpr float evidence_per_snr = 2;

float log_choices(const mapping& map, int positions, int length)
{
    return std::log(float(std::max(positions, 1))) +
           float(length * map.qam().bits()) * std::log(2.0F);
}

} // namespace

reliability::reliability(const code& shape)
    : d_map(shape.map()),
      d_m(float(shape.m())), d_log_choices{log_choices(d_map, d_map.single_limit(), 1),
                                           log_choices(d_map, d_map.block_limit(),
                                                       d_map.block_len())},
      d_scratch(shape.m())
{
}

void reliability::assess(const candidate& best, const observation& rx)
{
    d_candidate = &best;
    d_noise = std::max((rx.energy - best.score()) / d_m, 1e-5F);
    for (int part = 0; part < d_map.parts(); ++part) {
        measure_evidence(part, rx);
        float weakest = std::numeric_limits<float>::max();
        float total = 0;
        for (int i = 0, e = d_map.first_element(part); i < d_map.length(part); ++i, ++e) {
            const gr_complex value = best.value(e);
            const float size = std::sqrt(dot(value, value));
            // What the residual still has along the element adds to the size that was assumed.
            const float measured = size + dot(value, best.residual(e)) / (d_m * size);
            weakest = std::min(weakest, measured);
            total += measured;
        }
        d_strength[part] = total / (float(d_map.length(part)) * d_map.amplitude(part));
        d_weakest[part] = weakest / d_map.amplitude(part);
    }
}

void reliability::measure_evidence(int part, const observation& rx)
{
    const moments residual = d_candidate->cancel_except(1U << part, rx, d_scratch);
    const int first = d_map.first_element(part);
    const int end = first + d_map.length(part);
    float correlation = 0;
    float variance = 1e-20F;
    for (int e = first; e < end; ++e) {
        gr_complex own = d_candidate->residual(e);
        for (int other = first; other < end; ++other)
            own += d_candidate->overlap(e, other) * d_candidate->value(other);
        correlation += dot(d_candidate->value(e), own);
        variance += residual.along(d_candidate->value(e));
    }

    // The chance that a random direction comes within this angle, in m real dimensions.
    const float z2 = correlation > 0 ? correlation * correlation / variance : 0;
    const float sine2 = std::max(1 - z2 / d_m, least_sine2);
    constexpr float tail_factor = 2.5F; // ln(z sqrt(2 pi)) near z = 5, where it matters
    const float choices = d_log_choices[d_map.is_block(part) ? 1 : 0];
    d_evidence[part] = -0.5F * d_m * std::log(sine2) + tail_factor - choices;
}

residual_shape reliability::residual_statistics(const observation& rx)
{
    const moments residual = d_candidate->cancel_except(0, rx, d_scratch);
    const gr_complex squares{residual.re_re - residual.im_im, 2 * residual.re_im};
    return {residual.energy() / (d_noise * d_m),
            std::sqrt(dot(squares, squares)) / (residual.energy() + 1e-20F)};
}

//! The least that the squared distance grows when one symbol moves to a neighbouring point.
float reliability::symbol_margin() const
{
    const constellation& qam = d_map.qam();
    float margin = std::numeric_limits<float>::max();
    for (int part = 0, e = 0; part < d_map.parts(); ++part) {
        const float step = d_map.amplitude(part) * (qam.level(0) - qam.level(1));
        const float edge = d_map.amplitude(part) * qam.level(0) - step / 2;
        const auto try_axis = [&](float value, float residual) {
            const float toward_neighbour = std::abs(value) < edge
                                               ? std::abs(residual)
                                               : -residual * std::copysign(1.0F, value);
            margin = std::min(margin, step * (step * d_m - 2 * toward_neighbour));
        };
        for (int i = 0; i < d_map.length(part); ++i, ++e) {
            try_axis(d_candidate->value(e).real(), d_candidate->residual(e).real());
            if (!qam.is_real())
                try_axis(d_candidate->value(e).imag(), d_candidate->residual(e).imag());
        }
    }
    return margin;
}

float reliability::error_odds(float lead) const
{
    constexpr float negligible = 20; // such odds do not show in a float confidence
    const auto odds = [](float against) {
        return against > negligible ? 0 : std::exp(std::min(-against, 20.0F));
    };
    float total = odds(std::min(lead, symbol_margin()) / d_noise);
    for (int part = 0; part < d_map.parts(); ++part) {
        // In a deep fade many choices correlate well, but none of them leaves next to nothing.
        const float amplitude = d_map.amplitude(part) * d_strength[part];
        const float snr = amplitude * amplitude * float(d_map.length(part)) / d_noise;
        total += odds(d_evidence[part] + evidence_per_snr * std::max(0.0F, snr - clean_part_snr));
    }
    return total;
}

} // namespace gr::dmsvc
