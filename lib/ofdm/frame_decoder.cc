// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/frame_decoder.h"

namespace gr::dmsvc::ofdm
{
namespace
{

// `./run measure ofdm` shows what a change to these numbers does.

//! The phase's random walk that is allowed for, in radians a symbol. More trusts the pilots more.
constexpr double phase_noise = 0.1;
//! The channel's change per symbol that is allowed for, as a share of its power.
constexpr double channel_change = 0.003;
//! Bounds on the share of the past that RLS forgets with each symbol.
constexpr double least_forgetting = 0.2;
constexpr double most_forgetting = 0.8;
//! The weight of one symbol in the running residual power.
constexpr double noise_smoothing = 0.25;
//! The residual, as a share of the signal, that is assumed until one has been measured.
constexpr double initial_noise = 0.03;

//! A residual this many times the usual one is 2.5 standard deviations out, on 52 carriers.
constexpr double suspect_residual = 1.35;
//! A wrong codeword leaves more than this share of the signal, however low the noise.
constexpr double negligible_residual = 0.002;
//! About the phase error at which the decoder starts to lose codewords, in radians.
constexpr double phase_step = 0.4;

} // namespace

frame_decoder::frame_decoder(const scheme::sptr& code, const ofdm_frame& frame)
    : d_code(code), d_plan(frame, code->m()), d_decoder(code), d_phase(phase_noise),
      d_channel(frame.fft_len), d_weight(frame.fft_len), d_y(code->m()),
      d_h(code->m()), d_best{std::vector<uint8_t>(code->bits()), d_y, {}}, d_rival(d_best)
{
}

void frame_decoder::start_frame(const gr_complex* channel, long carrier_offset)
{
    const int size = d_plan.fft_len();
    std::copy_n(channel, size, d_channel.begin());
    std::fill(d_weight.begin(), d_weight.end(), 1.F);
    d_shift = int((carrier_offset % size + size) % size);
    d_offset_rotation = d_plan.rotation(carrier_offset);
    d_phase = phase_tracker(phase_noise);
    d_symbol = 0;
    d_noise = 0;
    for (const int bin : d_plan.data_bins(0))
        d_noise += initial_noise * std::norm(channel[bin]) / d_code->m();
}

const std::vector<uint8_t>& frame_decoder::decode(const gr_complex* symbol)
{
    d_input = symbol;
    rotate(d_offset_rotation * d_phase.predict());
    if (const gain_fit pilots = fit_pilots(); pilots.usable())
        rotate(d_phase.update(pilots.phase(), pilots.phase_variance(d_noise)));
    decide_with_phase(fit_pilots());
    if (d_best.fit.usable())
        learn();
    ++d_symbol;
    return d_best.bits;
}

gr_complex frame_decoder::received(int bin) const
{
    const int shifted = bin + d_shift;
    return d_input[shifted < d_plan.fft_len() ? shifted : shifted - d_plan.fft_len()];
}

void frame_decoder::rotate(gr_complex factor)
{
    for (gr_complex& gain : d_channel)
        gain *= factor;
}

gain_fit frame_decoder::fit_pilots() const
{
    gain_fit fit;
    const std::vector<int>& bins = d_plan.pilot_bins(d_symbol);
    for (size_t i = 0; i < bins.size(); ++i)
        fit.add(received(bins[i]), d_channel[bins[i]] * d_plan.pilots(d_symbol)[i]);
    return fit;
}

void frame_decoder::decide(gr_complex rotation, decision& out)
{
    const std::vector<int>& bins = d_plan.data_bins(d_symbol);
    for (size_t k = 0; k < bins.size(); ++k) {
        d_y[k] = received(bins[k]);
        d_h[k] = rotation * d_channel[bins[k]];
    }
    d_decoder.decode(d_y.data(), d_h.data(), out.bits.data());
    d_code->encode(out.bits.data(), out.codeword.data());
    out.fit = fit_pilots();
    for (size_t k = 0; k < bins.size(); ++k)
        out.fit.add(received(bins[k]), d_channel[bins[k]] * out.codeword[k]);
}

/*!
 * The decoder takes the channel as given. If its codeword fits worse than usual, the predicted
 * phase may be what is wrong. So that of the pilots alone gets a try, then that of the best fit,
 * and a step to either side of it.
 */
void frame_decoder::decide_with_phase(const gain_fit& pilots)
{
    const auto is_suspect = [&](const gain_fit& fit) {
        return fit.usable() && fit.residual_power() > suspect_residual * d_noise +
                                                          negligible_residual * fit.signal_power();
    };
    const auto try_phase = [&](double phase) {
        if (!is_suspect(d_best.fit))
            return;
        decide(std::polar(1.F, float(phase)), d_rival);
        if (d_rival.fit.usable() && d_rival.fit.residual_power() < d_best.fit.residual_power())
            std::swap(d_best, d_rival);
    };
    decide(1, d_best);
    if (pilots.usable())
        try_phase(pilots.phase());
    for (const double step : {0.0, phase_step, -phase_step})
        try_phase(d_best.fit.phase() + step);
}

void frame_decoder::learn()
{
    const gain_fit& fit = d_best.fit;
    const double smoothing = std::max(noise_smoothing, 1.0 / double(d_symbol + 1));
    d_noise += smoothing * (fit.residual_power() - d_noise);
    rotate(std::abs(fit.gain()) * d_phase.update(fit.phase(), fit.phase_variance(d_noise)));

    // This is the steady gain of a Kalman filter that follows a random walk in noise.
    const auto forgetting =
        float(std::clamp(std::sqrt(channel_change * fit.signal_power() / d_noise), least_forgetting,
                         most_forgetting));
    const auto update = [&](const std::vector<int>& bins, const std::vector<gr_complex>& sent) {
        for (size_t i = 0; i < bins.size(); ++i) {
            gr_complex& gain = d_channel[bins[i]];
            float& weight = d_weight[bins[i]];
            // The floor keeps a carrier that has long been silent from learning noise.
            weight = std::max((1 - forgetting) * weight + std::norm(sent[i]), 1 - forgetting);
            gain += std::conj(sent[i]) * (received(bins[i]) - gain * sent[i]) / weight;
        }
    };
    update(d_plan.data_bins(d_symbol), d_best.codeword);
    update(d_plan.pilot_bins(d_symbol), d_plan.pilots(d_symbol));
}

} // namespace gr::dmsvc::ofdm
