// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/preamble_estimator.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr float pilots_power = 2 * waveform::pilot_power;
constexpr float least_residual = 1e-6F; // relative to the signal
constexpr float least_energy = 1e-25F;

//! The log-likelihood ratio of a fit to no signal, where the noise's power is not known.
float fit_evidence(float live, float energy, float residual)
{
    const float floor = least_residual * std::max({energy, residual, least_energy});
    return live * std::log(std::max(energy, floor) / std::max(residual, floor));
}

//! Allows that an antenna heard nothing of the burst. Returns the probability that it did.
float allow_for_absence(float& evidence, cvec& channel)
{
    const float presence = logistic(evidence + tuning::dead_antenna_cost);
    if (presence < 1)
        add_scaled(channel, presence - 1, channel, channel);
    evidence = std::max(evidence, 0.0F);
    return presence;
}

float prior(const hypothesis& supposed)
{
    return supposed.skew ? -tuning::rate_error_cost : 0;
}

} // namespace

preamble_estimator::preamble_estimator(const waveform& shape, const front_ends& antennas,
                                       channel_estimator& channels)
    : d_shape(shape), d_antennas(antennas), d_channels(channels), d_ofdm(shape),
      d_combiner(shape.m), d_descrambling(shape.spectrum()),
      d_frequencies(shape.frequencies.begin(), shape.frequencies.end()), d_times(shape.spectrum()),
      d_inverse_times(d_times), d_difference(d_times), d_scratch(d_times)
{
    shape.scrambling(0, true, d_descrambling);
    for (int i = 0; i < shape.m; ++i) {
        d_times[i] = float(1 - shape.frequency(i) * shape.sweep / shape.symbol_len);
        d_inverse_times[i] = 1 / d_times[i].real();
    }
    d_slope_noise = energy(d_inverse_times) / float(shape.m);
}

void preamble_estimator::fit_pilots(const hypothesis& supposed, preamble& out)
{
    out.supposed = supposed;
    out.pilot_evidence = prior(supposed);
    d_ofdm.tune(supposed.cfo);
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        branch& antenna = out.branches[a];
        read_pilots(supposed, d_antennas[a], antenna);
        antenna.evidence = fit_pilots(antenna);
        allow_for_absence(antenna.evidence, antenna.channel);
        out.pilot_evidence += antenna.evidence;
    }
    summarise_pilots(out);
}

void preamble_estimator::read_pilots(const hypothesis& supposed, const front_end& antenna,
                                     branch& out)
{
    d_ofdm.read_pilots(antenna, supposed.window, out.up_chirp, out.down_chirp);
    if (supposed.skew) {
        d_shape.advance(-*supposed.skew / 2, d_scratch);
        multiply(out.up_chirp, d_scratch, 1, out.up_chirp);
        d_shape.advance(*supposed.skew / 2, d_scratch);
        multiply(out.down_chirp, d_scratch, 1, out.down_chirp);
    }
    antenna.find_notched(supposed.window, 2 * d_shape.symbol_len + d_shape.fft_len, supposed.cfo,
                         out.lost);
    out.live = float(d_shape.m - int(out.lost.size()));
    erase(out.lost, out.up_chirp);
    erase(out.lost, out.down_chirp);
}

// Returns the evidence.
float preamble_estimator::fit_pilots(branch& antenna)
{
    add_scaled(antenna.down_chirp, -1, antenna.up_chirp, d_difference);
    add_scaled(antenna.up_chirp, 0.5F, d_difference, antenna.pilot_mean);
    const float difference = energy(d_difference) / 4;
    const float total = energy(antenna.pilot_mean) + difference;
    antenna.is_silent = !(total > least_energy && antenna.live > 0);
    if (antenna.is_silent) {
        antenna.is_moving = false;
        antenna.noise = antenna.data_noise = 1;
        for (cvec* values : {&antenna.raw, &antenna.channel, &antenna.slope})
            std::fill(values->begin(), values->end(), gr_complex());
        return 0;
    }

    const auto variance = [&](float residual) {
        return std::max(residual, least_residual * total) / antenna.live;
    };
    const auto fit_channel = [&](float residual) {
        antenna.fit = d_channels.estimate(antenna.pilot_mean, variance(residual), antenna.lost,
                                          antenna.channel);
        antenna.discount = fit_slope(antenna, variance(std::min(residual, antenna.fit.residual)));
    };
    fit_channel(difference);
    if (antenna.is_moving) { // what was taken for noise may have been mostly the change
        add_scaled(d_difference, -2, antenna.change, d_scratch);
        if (const float residual = energy(d_scratch) / 4; 2 * residual < difference)
            fit_channel(residual);
    }

    const pilot_fit pilots = test_pilots(antenna);
    const float freedom = std::min(antenna.fit.freedom, antenna.live);
    antenna.noise = std::max(pilots.residual, least_residual * pilots_power * total) /
                    (2 * antenna.live - freedom);
    if (antenna.fit.window.width > 0 && pilots.evidence > 0)
        antenna.discount += pilots.evidence * (1 - 1 / noise_colour(antenna));
    return pilots.evidence - antenna.fit.cost - antenna.discount;
}

// Returns the cost of the slope, as evidence.
float preamble_estimator::fit_slope(branch& antenna, float noise)
{
    multiply(d_difference, d_inverse_times, 0.5F, d_scratch);
    const channel_fit fit = d_channels.estimate_in(
        antenna.fit.window, d_scratch, noise * d_slope_noise, antenna.lost, antenna.slope);
    antenna.is_moving = fit.evidence > tuning::motion_cost;
    if (!antenna.is_moving)
        std::fill(antenna.slope.begin(), antenna.slope.end(), gr_complex());
    multiply(antenna.slope, d_times, 1, antenna.change);
    return antenna.is_moving ? fit.cost + tuning::motion_cost : 0;
}

// Each symbol may have its own noise, so a pulse on one of them is no evidence of anything.
preamble_estimator::pilot_fit preamble_estimator::test_pilots(const branch& antenna)
{
    pilot_fit fit{0, 0};
    const auto add = [&](const cvec& gains, float direction) {
        add_scaled(antenna.channel, direction, antenna.change, d_scratch);
        const float residual = distance(gains, d_scratch);
        fit.evidence += fit_evidence(antenna.live, energy(gains), residual);
        fit.residual += waveform::pilot_power * residual;
    };
    add(antenna.up_chirp, -1);
    add(antenna.down_chirp, 1);
    return fit;
}

// Coloured noise mimics pilots through a channel of its own colour. This is by how much: the
// noise where the channel is strong, over the mean noise.
float preamble_estimator::noise_colour(const branch& antenna) const
{
    double noise = 0;
    double weighted = 0;
    for (int i = 0; i < d_shape.m; ++i) {
        const double residual = power(antenna.pilot_mean[i] - antenna.channel[i]) +
                                power(0.5F * d_difference[i] - antenna.change[i]);
        noise += residual;
        weighted += residual * power(antenna.channel[i]);
    }
    const double if_white = noise * energy(antenna.channel) / antenna.live;
    return weighted > if_white && if_white > 0 ? float(weighted / if_white) : 1;
}

void preamble_estimator::summarise_pilots(preamble& out) const
{
    gr_complex up_chirp;
    gr_complex down_chirp;
    float snr = 1e-20F;
    float slope_snr = 0;
    float best_snr = -1;
    for (const branch& antenna : out.branches) {
        const float own_snr = energy(antenna.channel) / antenna.noise;
        up_chirp += inner(antenna.up_chirp, antenna.channel) / antenna.noise;
        down_chirp += inner(antenna.down_chirp, antenna.channel) / antenna.noise;
        snr += own_snr;
        slope_snr += antenna.is_moving ? energy(antenna.slope) / antenna.noise : 0;
        if (own_snr > best_snr) {
            best_snr = own_snr;
            out.start = out.supposed.window - d_shape.lead + std::lround(antenna.fit.delay);
            out.live = antenna.live;
        }
    }
    out.phase_left = std::arg(times(down_chirp, std::conj(up_chirp)));
    out.change = slope_snr / snr;
    out.pilot_snr = snr / float(d_shape.m);
    out.is_balanced = tuning::unequal_pilots * std::min(up_chirp.real(), down_chirp.real()) >
                      std::max(up_chirp.real(), down_chirp.real());
}

preamble_estimator::skew_fit preamble_estimator::skew_left(const preamble& fitted)
{
    double tilt = 0;
    double inertia = 1e-20;
    for (const branch& antenna : fitted.branches) {
        if (antenna.is_silent)
            continue;
        add_scaled(antenna.down_chirp, -1, antenna.up_chirp, d_difference);
        add_scaled(d_difference, -2, antenna.change, d_difference);
        multiply(antenna.channel, d_frequencies, 1, d_scratch);
        tilt += inner(d_difference, d_scratch).imag() / antenna.noise;
        inertia += energy(d_scratch) / antenna.noise;
    }
    const double samples = -tilt / inertia * d_shape.fft_len / (2 * pi);
    return {std::clamp(samples, -d_shape.sweep, d_shape.sweep),
            waveform::pilot_power / 2 * tilt * tilt / inertia};
}

void preamble_estimator::read_data(preamble& fitted)
{
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        branch& antenna = fitted.branches[a];
        d_ofdm.read(d_antennas[a], fitted.supposed.window + d_shape.symbol_len, 0, d_descrambling,
                    antenna.data);
        erase(antenna.lost, antenna.data);
        if (!antenna.is_silent)
            antenna.left_over = antenna.data_noise =
                noise_with_pulses(antenna.noise, antenna.data, antenna.channel, antenna.live);
    }
    combine(fitted);
    fitted.data_power =
        (energy(fitted.received.data) - fitted.live) / energy(fitted.received.channel);
}

// The error of the channel's estimate acts as noise, and so does its change within the symbol.
void preamble_estimator::combine(preamble& fitted)
{
    const auto window = float(d_shape.fft_len) / float(d_shape.symbol_len);
    for (const branch& antenna : fitted.branches) {
        if (antenna.is_silent)
            continue;
        const float error = antenna.noise * antenna.fit.freedom / pilots_power;
        const float crosstalk =
            antenna.is_moving ? energy(antenna.slope) * window * window / 12 : 0;
        d_combiner.add(antenna.data.data(), antenna.channel.data(),
                       antenna.data_noise + (error + crosstalk) / antenna.live);
    }
    d_combiner.combine(fitted.received.data.data(), fitted.received.channel.data());
}

void preamble_estimator::fit_codeword(preamble& decoded)
{
    decoded.evidence = prior(decoded.supposed) - float(decoded.word.bits.size()) * std::log(2.0F);
    decoded.snr = 0;
    decoded.refit_cost = 0;
    for (branch& antenna : decoded.branches)
        if (!antenna.is_silent)
            fit_codeword(antenna, decoded);
    combine(decoded);
    decoded.word.compare(decoded.received);
}

void preamble_estimator::fit_codeword(branch& antenna, preamble& decoded)
{
    const cvec& codeword = decoded.word.codeword;
    // A data symbol that is distorted, or decoded wrong, must not spoil clean pilots.
    multiply(codeword, antenna.channel, 1, d_scratch);
    const float misfit = distance(antenna.data, d_scratch) / antenna.live / tuning::pulse_margin;
    const float data_weight = antenna.noise / std::max(antenna.data_noise, misfit);
    const float weight = pilots_power + data_weight;
    observe_channel(antenna.data, codeword, antenna.channel, d_scratch);
    add_scaled(d_scratch, -1, antenna.pilot_mean, d_scratch);
    add_scaled(antenna.pilot_mean, data_weight / weight, d_scratch, antenna.raw);
    antenna.fit = d_channels.estimate(antenna.raw, antenna.noise / weight, antenna.lost,
                                      antenna.channel, antenna.fit.window.width);

    const pilot_fit pilots = test_pilots(antenna);
    multiply(codeword, antenna.channel, 1, d_scratch);
    const float residual = distance(antenna.data, d_scratch);
    const float signal = energy(antenna.channel) / antenna.live;
    const float noise = (pilots.residual + residual) /
                        (3 * antenna.live - std::min(antenna.fit.freedom, antenna.live));
    antenna.left_over = std::max({noise, least_residual * signal, 1e-30F});
    decoded.snr += signal / antenna.left_over;

    const float pilot_evidence = pilots.evidence - antenna.fit.cost - antenna.discount;
    float evidence = pilot_evidence + fit_evidence(antenna.live, energy(antenna.data), residual);
    const float presence = allow_for_absence(evidence, antenna.channel);
    decoded.evidence += evidence;
    // What the pilots gain from a better fit is no evidence for the codeword.
    const float least_cost = antenna.fit.freedom * std::log(weight / pilots_power);
    decoded.refit_cost += presence * std::max(antenna.evidence - pilot_evidence, least_cost);
}

} // namespace gr::dmsvc::burst
