// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/acquisition.h"

#include "link/acceptance.h"
#include "link/symbol_kernels.h"
#include "link/tuning.h"

#include <array>

namespace gr::dmsvc::burst
{
namespace
{

constexpr int motion_steps = 8; // offsets tried for each turn between the pilots
constexpr int motion_reach = 6; // in steps, either way
constexpr int most_motion_decodes = 8;
constexpr int most_slipped_turns = 2; // about 1% of the sample rate, with the default geometry

} // namespace

acquisition::acquisition(const waveform& shape, int spread, const front_ends& antennas,
                         channel_estimator& channels, symbol_decoder& decoder)
    : d_shape(shape), d_turn(shape.turn()), d_sync(shape, spread, antennas),
      d_estimator(shape, antennas, channels), d_decoder(decoder),
      d_best(shape, decoder.code(), antennas.size()), d_trial(d_best), d_retrial(d_best),
      d_second_word(decoder.code())
{
}

acquisition_result acquisition::acquire(candidate found, const noise_floor* floor)
{
    d_has_best = false;
    d_rival_evidence = -1e9F;
    // The pilots leave a few offsets open, and only a decoded codeword can choose among them.
    // Decoding costs the most, so each step before it may end a trial.
    for (const double cfo : d_sync.offsets(found)) {
        if (!fit_in_phase({found.window, cfo}) || !read_data())
            continue;
        const levels level(d_trial.branches);
        const bool is_disturbed = floor != nullptr && floor->is_disturbed(level);
        if (is_disturbed && level.snr() < tuning::clear_sinr) {
            leave_trial_unread();
            break;
        }
        d_effort = is_disturbed ? symbol_decoder::effort::quick : symbol_decoder::effort::full;
        decode_trial();
    }
    if (!d_has_best)
        return acquisition_result::nothing;

    // The rarer models take a dozen decodes more, and each is one more chance for noise to pass. So
    // they are tried only behind pilots that noise cannot have made.
    const bool has_pilots = d_best.pilot_evidence > tuning::pilot_evidence;
    const bool has_both_pilots = has_pilots && d_best.is_balanced;
    const hypothesis origin = d_best.supposed;
    // Where other bursts explain the misfit, they are not tried at all.
    const bool is_explained = floor != nullptr && (floor->is_disturbed(levels(d_best.branches)) ||
                                                   d_best.data_power > tuning::loud_data);
    const bool tries_all = has_pilots && !is_explained;
    d_effort = floor != nullptr ? symbol_decoder::effort::quick : symbol_decoder::effort::full;
    if (tries_all && has_codeword())
        try_rate_errors(origin);
    if (tries_all && may_be_fading_fast())
        try_motion(origin);

    if (is_accepted(d_shape, d_best))
        return acquisition_result::decoded;
    // An unreadable burst is reported as a loss. One pilot alone may be the edge of another signal.
    return has_both_pilots && is_surely_a_burst() ? acquisition_result::unreadable
                                                  : acquisition_result::nothing;
}

// Noise alone makes good pilots about once in 2e9 samples, but then leaves the data symbol quiet.
// A neighbour's narrowband signal mimics pilots through a channel that is narrower than any fading
// would leave. Their evidence counts only by the share of a Rayleigh channel's width that they
// have.
bool acquisition::is_surely_a_burst()
{
    d_estimator.fit_pilots(d_best.supposed, d_trial);
    d_estimator.read_data(d_trial);
    const double width = 2 / (1 + selectivity(d_trial.received.channel, d_shape.m));
    return d_best.pilot_evidence * width > tuning::pilot_evidence &&
           is_worth_counting(d_shape, d_trial, d_best.pilot_evidence);
}

float acquisition::error_odds() const
{
    return burst::error_odds(d_best, d_rival_evidence, d_decoder.is_symmetric());
}

// Plain junk is worth no more time.
bool acquisition::has_codeword() const
{
    return d_best.codeword_evidence > 0 || d_best.word.error_odds < tuning::junk_odds;
}

// A codeword, but a poorer one than the pilots promise.
bool acquisition::is_suspect() const
{
    return d_best.shortfall > tuning::suspect_shortfall && has_codeword();
}

// A null between the pilots leaves the data symbol weaker than their mean, which junk is not.
bool acquisition::may_be_fading_fast() const
{
    const bool is_weak = d_best.data_power < tuning::weak_data;
    return d_best.change > tuning::fast_change || is_suspect() ||
           (is_weak && d_best.shortfall > tuning::suspect_shortfall);
}

// A trial can gain on the best only what that lacks of its promise. Decoding junk takes long.
bool acquisition::could_win() const
{
    if (!d_has_best)
        return true;
    const float lack = std::max(d_best.promised_evidence - d_best.codeword_evidence, 0.0F);
    return d_trial.pilot_evidence + lack + tuning::rival_margin > d_best.pilot_evidence;
}

// Supposes that the pilots are in phase, and corrects what the search left. False if it is
// hopeless.
bool acquisition::fit_in_phase(const hypothesis& supposed)
{
    d_estimator.fit_pilots(supposed, d_trial);
    if (!is_worth_reading(d_trial) || !could_win())
        return false;
    const auto cfo_left = [this] { return d_trial.phase_left / (2 * pi) * d_turn; };
    // On a strong burst, what is left of the offset would pass for noise.
    if (supposed.skew || d_trial.phase_left * d_trial.phase_left * d_trial.pilot_snr > 1) {
        hypothesis refined = supposed;
        refined.cfo += cfo_left();
        if (supposed.skew)
            *refined.skew += d_estimator.skew_left(d_trial).samples;
        d_estimator.fit_pilots(refined, d_trial);
    }
    d_trial.supposed.cfo += cfo_left();
    return true;
}

bool acquisition::read_data()
{
    d_estimator.read_data(d_trial);
    return is_worth_decoding(d_trial);
}

// Near a null the channel's own phase turns fast, and the pilots' phase says little of the offset.
void acquisition::try_motion(const hypothesis& origin)
{
    std::array<std::pair<float, double>, size_t{2} * motion_reach> offsets{};
    auto* next = offsets.begin();
    // The pilots are cheap to fit, so they rank a grid of offsets, and only the best are decoded.
    for (int step = -motion_reach; step <= motion_reach; ++step) {
        if (step == 0)
            continue;
        const double cfo = origin.cfo + step * d_turn / motion_steps;
        d_estimator.fit_pilots({origin.window, cfo}, d_trial);
        *next++ = {d_trial.pilot_evidence, cfo};
    }
    const auto try_at = [&](double cfo) {
        d_estimator.fit_pilots({origin.window, cfo}, d_trial);
        if (is_worth_reading(d_trial) && read_data())
            decode_trial();
    };
    std::sort(offsets.rbegin(), offsets.rend());
    const float bar =
        std::max(offsets.front().first, d_best.pilot_evidence) - tuning::motion_margin;
    for (int i = 0; i < most_motion_decodes && offsets[i].first > bar; ++i)
        try_at(offsets[i].second);

    // There the gain at the data symbol depends steeply on the offset.
    for (const double steps : {0.5, 0.25}) {
        const double middle = d_best.supposed.cfo;
        if (d_best.change < tuning::fast_change && middle == origin.cfo)
            break;
        try_at(middle - steps * d_turn / motion_steps);
        try_at(middle + steps * d_turn / motion_steps);
    }
}

// A wrong sample rate moves the chirps as an offset does. Only the data symbol tells them apart.
void acquisition::try_rate_errors(const hypothesis& origin)
{
    const preamble_estimator::skew_fit skew = d_estimator.skew_left(d_best);
    const bool tries_all = is_suspect() || (std::abs(skew.samples) > tuning::suspect_skew &&
                                            skew.evidence > tuning::rate_error_cost);
    if (!tries_all && d_best.shortfall < tuning::slip_shortfall)
        return;
    // The phase between the pilots is the same for offsets a whole turn apart. Each such offset
    // moves the chirps, so it comes with the skew that moves them back to where they were seen.
    for (int turns = -most_slipped_turns; turns <= most_slipped_turns; ++turns) {
        const double slip = turns * d_turn;
        if (fit_in_phase(
                {origin.window, origin.cfo + slip, skew.samples - 2 * d_shape.sweep * slip}) &&
            read_data() && (tries_all || fits_better()))
            decode_trial();
    }
}

void acquisition::leave_trial_unread()
{
    d_trial.word.error_odds = 1;
    d_trial.codeword_evidence = d_trial.promised_evidence = -1e6F;
    d_trial.evidence = d_trial.pilot_evidence - 1e3F; // below any reading with a codeword
    if (!d_has_best || d_trial.evidence > d_best.evidence)
        std::swap(d_trial, d_best);
    d_has_best = true;
}

void acquisition::decode_trial()
{
    d_decoder.decode(d_trial.received, d_trial.word, d_effort);
    d_trial.word_gain = std::abs(d_trial.word.match) / energy(d_trial.word.expected);
    score(d_trial);
    // A second decode gains a few nats at most, so it is spent only where that can change the
    // result.
    const float bar = d_has_best ? d_best.evidence : tuning::burst_evidence;
    if (d_trial.word.error_odds > tuning::redecoding_odds &&
        d_trial.evidence > bar - tuning::redecoding_margin)
        decode_again();
    keep_if_best(d_trial);
}

// Whether the trial's data symbol lies closer to the best codeword, in any phase, than its own.
bool acquisition::fits_better()
{
    const auto alignment = [](const decision& word, const combined_symbol& received) {
        return power(word.match) / (double{energy(word.expected)} * energy(received.data));
    };
    d_second_word.codeword = d_best.word.codeword;
    d_second_word.compare(d_trial.received);
    return alignment(d_second_word, d_trial.received) >
           tuning::better_fit * alignment(d_best.word, d_best.received);
}

// Even a codeword that is only partly right has improved the channel's estimate.
void acquisition::decode_again()
{
    d_decoder.decode(d_trial.received, d_second_word, d_effort);
    if (d_second_word.bits == d_trial.word.bits) {
        // The first odds suffer from the pilots' noise, and the second lean towards the codeword.
        d_trial.word.error_odds = std::sqrt(d_trial.word.error_odds * d_second_word.error_odds);
        return;
    }
    d_retrial = d_trial;
    d_retrial.word = d_second_word;
    score(d_retrial);
    keep_if_best(d_retrial);
}

void acquisition::score(preamble& decoded)
{
    d_estimator.fit_codeword(decoded);
    test_codeword(decoded);
    // A wrong codeword seldom passes the header's check, so one that does outranks a closer fit.
    if (d_shape.is_message && parse_header(decoded.word.bits))
        decoded.evidence += tuning::header_evidence;
}

// The loser is remembered if its bits differ: how close it came says how sure the winner is.
void acquisition::keep_if_best(preamble& decoded)
{
    if (d_has_best && decoded.word.bits != d_best.word.bits)
        d_rival_evidence = std::max(d_rival_evidence, std::min(decoded.evidence, d_best.evidence));
    if (!d_has_best || decoded.evidence > d_best.evidence)
        std::swap(decoded, d_best);
    d_has_best = true;
}

} // namespace gr::dmsvc::burst
