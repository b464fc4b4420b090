// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/acceptance.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

//! The log of the number of codewords.
float choices(const decision& word)
{
    return float(word.bits.size()) * std::log(2.0F);
}

float odds_against(float evidence)
{
    return std::exp(std::clamp(-evidence, -60.0F, 20.0F));
}

//! By how much the capacity at the pilots' SNR exceeds the codeword's bits, in nats.
float spare_capacity(const preamble& fitted)
{
    return fitted.live * std::log1p(fitted.pilot_snr) - choices(fitted.word);
}

//! Strong pilots promise more, so junk behind them is easy to refuse. Unequal ones may be the
//! edge of another burst.
float codeword_threshold(const preamble& best)
{
    const float least =
        best.is_balanced ? tuning::least_codeword_evidence : tuning::lone_pilot_codeword_evidence;
    return std::clamp(tuning::codeword_share * spare_capacity(best) - tuning::codeword_allowance,
                      least, tuning::most_codeword_evidence);
}

//! A fade can take one pilot, but so can a cut. Only a fade leaves the data as the pilots predict.
bool looks_cut(const preamble& best)
{
    return !best.is_balanced && best.pilot_evidence > tuning::pilot_evidence &&
           (best.shortfall > tuning::misfit_shortfall || best.word_gain > tuning::cut_burst_gain);
}

//! Where the model is broken, no likelihood under it says whether the bits are right.
float misfit_odds(float shortfall)
{
    if (shortfall < 1)
        return 0;
    const float limit = tuning::misfit_shortfall;
    return std::min(tuning::strict_odds * odds_against((limit * limit - shortfall * shortfall) / 2),
                    1.0F);
}

//! Near a null, or with a wrong sample rate, the data's phase rests on more than the pilots show.
float wrong_phase_odds(const preamble& best)
{
    const auto skew = float(std::abs(best.supposed.skew.value_or(0)));
    const float strain = std::max(best.change / tuning::null_change, skew / tuning::large_skew);
    return tuning::wrong_phase_odds * std::pow(std::min(strain, 1.0F), 4.0F);
}

} // namespace

/*
 * The codeword, in white noise of unknown power, stands against the likeliest of three kinds of
 * junk: white noise; a foreign signal that came through the same channel, as from another code; and
 * a louder one, as when the pilots and the data are all pieces of one narrowband signal.
 */
void test_codeword(preamble& decoded)
{
    const combined_symbol& received = decoded.received;
    const decision& word = decoded.word;
    const float live = decoded.live;
    // With the noise's power unknown, the likelihood ratio of two models is the ratio of the
    // energies that they leave, to the power of the dimensions. So no gain or noise level enters.
    const auto evidence_over = [&](const whitening& junk) {
        return live * std::log(junk.energy / word.residual) + junk.log_determinant;
    };
    const whitening foreign = whiten(received.data, received.channel, 1);
    const float evidence =
        std::min({evidence_over({energy(received.data), 0}), evidence_over(foreign),
                  evidence_over(whiten(received.data, received.channel, tuning::loud_junk))});
    // The decoder picked the best of all codewords, and the channel was then bent towards it. Junk
    // would gain as much from both, so both are charged.
    decoded.codeword_evidence =
        word.match.real() > 0 ? evidence - decoded.refit_cost - choices(word) : -1e6F;

    // The same evidence, had the right codeword left just the pilots' noise and a sound radio's
    // distortion. A reading far below it is a wrong word or a wrong model, however high it scores.
    const float snr = energy(received.channel) / live;
    const float word_snr = energy(word.expected) / live;
    decoded.promised_evidence =
        foreign.log_determinant - choices(word) +
        live * std::log((1 + word_snr) / (1 + snr) / (1 + tuning::tolerated_distortion * word_snr));
    // The data's noise differs by chance from the pilots', and so does its gain.
    const float share = snr / (1 + snr);
    const float pilots_share = 2 * waveform::pilot_power / (1 + 2 * waveform::pilot_power);
    const float variance = live * share * (1.5F * share + 2 * pilots_share * (1 - share));
    decoded.shortfall =
        (decoded.promised_evidence - decoded.codeword_evidence) / std::sqrt(variance + 1);
}

// No code works far above capacity. A little above it one sometimes does, since the pilots' SNR is
// itself an estimate; unequal pilots get no such benefit.
bool is_worth_reading(const preamble& fitted)
{
    return fitted.pilot_evidence > tuning::reading_evidence &&
           spare_capacity(fitted) >
               (fitted.is_balanced ? -tuning::hopeless_share * choices(fitted.word) : 0);
}

// Noise would leave the data symbol no louder than the pilots' residual.
bool is_worth_decoding(const preamble& read)
{
    const float snr = read.pilot_snr;
    const float power_evidence =
        energy(read.received.data) * snr / (1 + snr) - read.live * std::log1p(snr);
    return read.pilot_evidence + std::max(power_evidence, 0.0F) > tuning::decoding_evidence;
}

bool is_accepted(const waveform& shape, const preamble& best)
{
    // Noise has a chance at each offset that is searched.
    const float threshold = tuning::burst_evidence + float(std::log1p(shape.max_cfo));
    const float evidence = best.pilot_evidence + best.codeword_evidence +
                           (shape.is_message ? tuning::header_evidence : 0);
    if (!shape.is_in_range(best.supposed.cfo) || !(evidence > threshold))
        return false;
    // A false message costs only time, since its CRC will fail. A packet has no later check.
    if (shape.is_message)
        return parse_header(best.word.bits).has_value();
    // In junk the decoder finds many codewords that fit about as well.
    const float rivals = std::log1p(best.word.error_odds / tuning::junk_odds);
    return best.promised_evidence > -tuning::hopeless_share * choices(best.word) &&
           best.codeword_evidence - rivals > codeword_threshold(best) && !looks_cut(best);
}

// The data symbol's energy is compared with the pilots' residual, which has twice its dimensions.
// That is a true likelihood ratio though the noise is not known, so each nat lets e times less
// pass.
bool is_worth_counting(const waveform& shape, const preamble& read, float pilot_evidence)
{
    const float residual = 2 * read.live;
    const float data = energy(read.received.data);
    const float gain = 1 + read.pilot_snr;
    const float power_evidence =
        3 * read.live * std::log((residual + data) / (residual + data / gain)) -
        read.live * std::log(gain);
    return pilot_evidence + std::max(power_evidence, 0.0F) >
           tuning::counting_evidence + float(std::log1p(shape.max_cfo));
}

// The ways of being wrong nearly exclude each other, so their odds add: another codeword, a turned
// one, another reading, no codeword of this code at all, and a broken model.
float error_odds(const preamble& best, float rival_evidence, bool is_code_symmetric)
{
    const float phase_odds = is_code_symmetric ? wrong_phase_odds(best) : 0;
    const float surplus = std::max(best.codeword_evidence - tuning::tail_evidence, 0.0F);
    const float tail = tuning::decoder_tail * odds_against(surplus / tuning::tail_fading);
    const float decoder_odds = best.word.error_odds + tail * std::sqrt(best.word.error_odds);
    return decoder_odds + phase_odds + odds_against(best.evidence - rival_evidence) +
           odds_against(best.codeword_evidence) + misfit_odds(best.shortfall);
}

// The odds rest on the model. Near the noise it cannot be checked, so evidence is asked for too.
bool is_certain(const preamble& best, float error_odds)
{
    return error_odds <= tuning::strict_odds &&
           best.codeword_evidence >= tuning::strict_codeword_evidence;
}

} // namespace gr::dmsvc::burst
