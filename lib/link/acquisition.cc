// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/acquisition.h"

namespace gr::dmsvc::burst
{
namespace
{

// Log-likelihood ratios. Noise takes pilots and data together to x about once in exp(x) samples.
constexpr float decoding_threshold = 13; // the pilots
constexpr float pilots_threshold = 24;   // the pilots
constexpr float burst_threshold = 27;    // pilots and data together
constexpr float header_threshold = 19;   // the same, where the header's check adds 9

// The strict setting. docs/receiver.md gives the wrong payloads that it leaves, and its cost.
constexpr float strict_error_odds = 1e-3F;
constexpr float strict_codeword = 20;
constexpr float strict_residual = 2;       // times what the pilots' noise explains,
constexpr float strict_distortion = 0.03F; // plus this share of the signal

//! How far, in subcarriers, an estimate may stray past the range that was asked for.
constexpr double cfo_slack = 0.25;

/*!
 * What the data must show. Strong pilots promise more, so junk behind them is easy to refuse, and
 * unequal ones may be a single pilot paired with noise.
 */
float codeword_threshold(const pilot_estimate& pilots)
{
    return std::clamp(std::max(0.15F * (pilots.evidence - 45), 2 * pilots.imbalance), 2.0F, 14.0F);
}

float score(const head& decoded)
{
    return decoded.pilots.evidence + decoded.evidence;
}

float probability(double log_odds)
{
    return float(1 / (1 + std::exp(std::min(-log_odds, 100.0))));
}

} // namespace

acquisition::acquisition(const waveform& shape, synchronizer& sync, symbol_decoder& data_decoder)
    : d_shape(shape), d_sync(sync), d_decoder(data_decoder), d_best(data_decoder.code()),
      d_trial(data_decoder.code())
{
}

acquisition_result acquisition::acquire(candidate found)
{
    int decoded = 0;
    float runner_up = -1e9F;
    for (const double cfo : d_sync.offsets(found)) {
        d_sync.estimate_at(found.window, cfo, d_trial.pilots);
        if (!d_trial.pilots.is_balanced || d_trial.pilots.evidence < decoding_threshold)
            continue;
        decode_trial();
        if (decoded++ == 0 || score(d_trial) > score(d_best))
            std::swap(d_trial, d_best);
        if (decoded > 1)
            runner_up = std::max(runner_up, score(d_trial));
    }
    if (decoded == 0)
        return acquisition_result::nothing;
    d_best.confidence *= probability(score(d_best) - runner_up);
    if (is_accepted())
        return acquisition_result::decoded;
    return d_best.pilots.evidence > pilots_threshold ? acquisition_result::unreadable
                                                     : acquisition_result::nothing;
}

bool acquisition::is_accepted() const
{
    if (std::abs(d_best.pilots.cfo) > d_shape.max_cfo + cfo_slack)
        return false;
    if (d_shape.is_message)
        return score(d_best) > header_threshold && parse_header(d_best.word.bits);
    return score(d_best) > burst_threshold && d_best.evidence > codeword_threshold(d_best.pilots);
}

// Confidence rests on the rivals that the decoder met, and on the channel being as estimated.
bool acquisition::is_certain()
{
    const float allowed = strict_residual * d_best.pilots.noise + strict_distortion * d_best.signal;
    // A phase common to all subcarriers is the oscillator's doing, not a wrong codeword's.
    const gr_complex match = d_best.word.match;
    const float residual = d_best.word.residual - 2 * (std::abs(match) - match.real());
    return d_best.evidence >= strict_codeword && residual <= allowed * float(d_best.pilots.live) &&
           1 - d_best.confidence <= strict_error_odds &&
           error_odds_if_rotated(-2) <= strict_error_odds &&
           error_odds_if_rotated(2) <= strict_error_odds;
}

// The odds of another codeword, should the pilots' phase be off by this many standard deviations.
float acquisition::error_odds_if_rotated(float deviations)
{
    const pilot_estimate& pilots = d_best.pilots;
    const float pilots_snr = 2 * waveform::pilot_power * energy(pilots.channel) / pilots.noise;
    const gr_complex rotation = std::polar(1.0F, deviations / std::sqrt(2 * pilots_snr));
    cvec& rotated = d_trial.pilots.channel;
    for (int i = 0; i < d_shape.m; ++i)
        rotated[i] = times(pilots.channel[i], rotation);
    decision& rival = d_trial.word;
    d_decoder.decode(pilots.data, rotated, pilots.noise, rival);
    const float log_odds =
        (d_best.word.residual - rival.residual) / d_best.noise - deviations * deviations / 2;
    return probability(log_odds) * (rival.bits == d_best.word.bits ? 1 - rival.confidence : 1);
}

void acquisition::decode_trial()
{
    head& trial = d_trial;
    const pilot_estimate& pilots = trial.pilots;
    d_decoder.decode(pilots.data, pilots.channel, pilots.noise, trial.word);
    const gr_complex match = trial.word.match;
    trial.evidence = match.real() > 0 ? data_evidence() : -1e6F;

    // A quarter turn of a QAM codeword is another codeword, and only the pilots tell them apart.
    const float pilots_share = 2 * waveform::pilot_power / (1 + 2 * waveform::pilot_power);
    const float rotation_odds =
        2 * pilots_share * (match.real() - std::abs(match.imag())) / pilots.noise;
    trial.confidence =
        trial.word.confidence * probability(trial.evidence) * probability(rotation_odds);

    const auto live = float(pilots.live);
    const float expected = energy(trial.word.expected);
    const float data_gain = expected > 0 ? std::abs(match) / expected : 1;
    const float gain = pilots_share + (1 - pilots_share) * data_gain;
    trial.signal = gain * gain * energy(pilots.channel) / live;
    trial.noise = (2 * pilots.noise + trial.word.residual / live) / 3;
}

/*
 * The codeword, in white noise of unknown power, against the likelier of two kinds of junk: white
 * noise, and a foreign signal that came through the same channel, as from another code.
 */
float acquisition::data_evidence() const
{
    const float residual = d_trial.word.residual;
    const pilot_estimate& pilots = d_trial.pilots;
    float whitened = 0;
    float log_colour = 0;
    for (int i = 0; i < d_shape.m; ++i) {
        const float colour = 1 + power(pilots.channel[i]) / pilots.noise;
        whitened += power(pilots.data[i]) / colour;
        log_colour += std::log(colour);
    }
    const auto live = float(pilots.live);
    const float over_white = live * std::log(energy(pilots.data) / residual);
    const float over_foreign = live * std::log(whitened / residual) + log_colour;
    return std::min(over_white, over_foreign) - float(d_trial.word.bits.size()) * std::log(2.0F);
}

} // namespace gr::dmsvc::burst
