// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/appraisal.h"

#include <limits>

namespace gr::dmsvc
{
namespace
{

float log_choices(const mapping& map, int positions, int length)
{
    return std::log(float(std::max(positions, 1))) +
           float(length * map.qam().bits()) * std::log(2.0F);
}

} // namespace

appraisal::appraisal(const code& shape)
    : d_map(shape.map()),
      d_m(float(shape.m())), d_log_choices{log_choices(d_map, d_map.single_limit(), 1),
                                           log_choices(d_map, d_map.block_limit(),
                                                       d_map.block_len())},
      d_scratch(shape.m())
{
}

void appraisal::examine(const candidate& guess, const observation& seen)
{
    d_guess = &guess;
    d_noise = std::max((seen.energy - guess.score()) / d_m, 1e-5F);
    for (int part = 0; part < d_map.parts(); ++part) {
        weigh(part, seen);
        float weakest = std::numeric_limits<float>::max();
        float total = 0;
        for (int i = 0, e = d_map.first_element(part); i < d_map.length(part); ++i, ++e) {
            const gr_complex value = guess.value(e);
            const float size = std::sqrt(dot(value, value));
            const float measured = size + dot(value, guess.leftover(e)) / (d_m * size);
            weakest = std::min(weakest, measured);
            total += measured;
        }
        d_strength[part] = total / (float(d_map.length(part)) * d_map.amplitude(part));
        d_weakest[part] = weakest / d_map.amplitude(part);
    }
}

void appraisal::weigh(int part, const observation& seen)
{
    const moments left = d_guess->cancel_except(1U << part, seen, d_scratch);
    const int first = d_map.first_element(part);
    const int end = first + d_map.length(part);
    float correlation = 0;
    float variance = 1e-20F;
    for (int e = first; e < end; ++e) {
        gr_complex own = d_guess->leftover(e);
        for (int other = first; other < end; ++other)
            own += d_guess->overlap(e, other) * d_guess->value(other);
        correlation += dot(d_guess->value(e), own);
        variance += left.along(d_guess->value(e));
    }

    // The chance that a random direction comes within this angle, in m real dimensions.
    const float z2 = correlation > 0 ? correlation * correlation / variance : 0;
    const float sine2 = std::max(1 - z2 / d_m, 0.02F);
    constexpr float tail_factor = 2.5F; // ln(z sqrt(2 pi)) near z = 5, where it matters
    const float choices = d_log_choices[d_map.is_block(part) ? 1 : 0];
    d_evidence[part] = -0.5F * d_m * std::log(sine2) + tail_factor - choices;
}

residue appraisal::leftover_shape(const observation& seen)
{
    const moments left = d_guess->cancel_except(0, seen, d_scratch);
    const gr_complex squares{left.re_re - left.im_im, 2 * left.re_im};
    return {left.energy() / (d_noise * d_m),
            std::sqrt(dot(squares, squares)) / (left.energy() + 1e-20F)};
}

//! The least that the squared distance grows when one symbol moves to a neighbouring point.
float appraisal::symbol_margin() const
{
    const constellation& qam = d_map.qam();
    float margin = std::numeric_limits<float>::max();
    for (int part = 0, e = 0; part < d_map.parts(); ++part) {
        const float step = d_map.amplitude(part) * (qam.level(0) - qam.level(1));
        const float edge = d_map.amplitude(part) * qam.level(0) - step / 2;
        const auto try_axis = [&](float value, float leftover) {
            const float pull = std::abs(value) < edge ? std::abs(leftover)
                                                      : -leftover * std::copysign(1.0F, value);
            margin = std::min(margin, step * (step * d_m - 2 * pull));
        };
        for (int i = 0; i < d_map.length(part); ++i, ++e) {
            try_axis(d_guess->value(e).real(), d_guess->leftover(e).real());
            if (!qam.is_real())
                try_axis(d_guess->value(e).imag(), d_guess->leftover(e).imag());
        }
    }
    return margin;
}

float appraisal::doubt(float lead) const
{
    const auto odds = [](float against) { return std::exp(-std::clamp(against, -20.0F, 60.0F)); };
    float total = odds(std::min(lead, symbol_margin()) / d_noise);
    for (int part = 0; part < d_map.parts(); ++part) {
        // In a deep fade many choices correlate well, but none of them leaves next to nothing.
        const float amplitude = d_map.amplitude(part) * d_strength[part];
        const float snr = amplitude * amplitude * float(d_map.length(part)) / d_noise;
        total += odds(d_evidence[part] + 2 * std::max(0.0F, snr - 4));
    }
    return total;
}

} // namespace gr::dmsvc
