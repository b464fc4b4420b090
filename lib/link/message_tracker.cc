// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/message_tracker.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr float most_gain_step = 1e3F; // keeps the powers within the range of a float

//! The evidence of a codeword to white noise, where neither one's power is known.
float evidence_in_any_gain(const decision& word, const combined_symbol& received, int m)
{
    const double alignment = std::norm(std::complex<double>(word.match)) /
                             (double{energy(word.expected)} * energy(received.data) + 1e-30);
    return float(-m * std::log(std::max(1 - alignment, 1e-6)) -
                 double(word.bits.size()) * std::log(2.0));
}

} // namespace

message_tracker::message_tracker(const waveform& shape, const front_ends& antennas,
                                 channel_estimator& estimator, symbol_decoder& decoder)
    : d_shape(shape), d_streams(antennas), d_estimator(estimator), d_decoder(decoder),
      d_ofdm(shape), d_combiner(shape.m),
      d_null_steering(shape, antennas.size()), d_symbol{{antennas.size(), branch(shape)},
                                                        decision(decoder.code())},
      d_received(shape.m), d_refined(shape.m), d_second_word(decoder.code()),
      d_reference(shape.spectrum()), d_scratch(shape.spectrum())
{
}

void message_tracker::start(const preamble& first, message_progress& now) const
{
    while (now.antennas.size() < d_streams.size())
        now.antennas.push_back({channel_tracker(d_shape, d_estimator)});
    now.phase = now.delay = {};
    now.next = 1;
    now.origin = first.supposed.window;
    for (size_t a = 0; a < d_streams.size(); ++a) {
        const branch& given = first.branches[a];
        auto& own = now.antennas[a];
        own.tracker.start(given);
        constexpr int symbols = waveform::preamble_symbols;
        own.signal_sum = symbols * double{energy(given.channel)} / std::max(given.live, 1.0F);
        own.noise_sum = symbols * double{own.tracker.noise()};
        own.level_sum = symbols * d_streams[a].mean_power(first.start, d_shape.preamble_len());
    }
    now.first_delay = mean_delay(now);

    const double pilot_snr = waveform::pilot_power * first.snr * first.live;
    now.phase.rate = 2 * pi * first.supposed.cfo * d_shape.symbol_len / d_shape.fft_len;
    now.phase.covariance.rate = 1 / (4 * pilot_snr + 1) + std::pow(tuning::phase_wander, 2) / 2;
    // A drift in hertz a second turns the phase by the square of a symbol's duration, so it is a
    // slow link that needs this state.
    const double drift =
        2 * pi * tuning::usual_drift_hz_per_s * d_shape.symbol_seconds * d_shape.symbol_seconds;
    now.phase.covariance.drift =
        std::pow(std::clamp(drift, tuning::least_drift, tuning::most_drift), 2);
    now.delay.rate = first.supposed.skew.value_or(0) / 2;
    now.delay.covariance.rate = std::pow(tuning::usual_clock_error * d_shape.symbol_len, 2);
    predict(now); // over the down-chirp
    predict(now);
}

int64_t message_tracker::window(const message_progress& now) const
{
    return now.origin + int64_t{waveform::slot(now.next)} * d_shape.symbol_len +
           std::lround(now.delay.value);
}

bool message_tracker::can_step(const message_progress& now) const
{
    return window(now) + d_shape.fft_len <= common_end(d_streams);
}

const tracked_symbol& message_tracker::step(message_progress& now, bytes& bits, mode how)
{
    decision& word = d_symbol.word;
    const auto own_bits = bits.begin() + now.next * std::ptrdiff_t(word.bits.size());
    read_symbol(now);
    const bool is_loud = combine(now, how);
    if (how == mode::known) {
        std::copy_n(own_bits, word.bits.size(), word.bits.begin());
        d_decoder.code().encode(word.bits.data(), word.codeword.data());
        word.compare(d_received);
        word.error_odds = 0;
    } else {
        using effort = symbol_decoder::effort;
        decode_symbol(now, how == mode::overlapped || is_loud ? effort::quick : effort::full);
        if (how == mode::alone && (is_loud || is_misfit()))
            decode_levelled(now);
        std::copy(word.bits.begin(), word.bits.end(), own_bits);
    }
    d_symbol.evidence = evidence_in_any_gain(word, d_received, d_shape.m);

    follow_gains(now);
    // Under a stronger burst, a wrong codeword would lead the trackers astray for good.
    if (d_symbol.evidence > 0 || !is_loud) {
        const double predicted = now.phase.value;
        follow_clocks(now);
        follow_channels(now, gr_complex(std::polar(1.0, predicted - now.phase.value)));
        centre_window(now);
    }
    ++now.next;
    predict(now);
    return d_symbol;
}

float message_tracker::snr(const message_progress& now)
{
    double sum = 0;
    for (const auto& antenna : now.antennas)
        sum += antenna.signal_sum / antenna.noise_sum;
    return float(sum);
}

float message_tracker::level(const message_progress& now)
{
    double most = 0;
    for (const auto& antenna : now.antennas)
        most = std::max(most, antenna.level_sum);
    return float(most / waveform::slot(now.next));
}

double message_tracker::cfo(const message_progress& now) const
{
    const double samples = (waveform::slot(now.next) - 1) * d_shape.symbol_len;
    return now.phase.value / (2 * pi) * d_shape.fft_len / samples;
}

void message_tracker::predict(message_progress& now) const
{
    const double most = tuning::most_clock_error * d_shape.symbol_len;
    now.delay.rate = std::clamp(now.delay.rate, -most, most);
    now.delay.predict(tuning::delay_wander, tuning::clock_wander);
    now.phase.predict(tuning::phase_wander, tuning::frequency_wander, tuning::drift_wander);
}

void message_tracker::read_symbol(message_progress& now)
{
    const double whole = std::round(now.delay.value);
    d_symbol.cfo = now.phase.rate / (2 * pi) * d_shape.fft_len / d_shape.symbol_len;
    d_symbol.delay = now.delay.value - whole;
    d_ofdm.tune(d_symbol.cfo);
    d_symbol.at = {window(now), now.phase.value + d_ofdm.phase_after(whole)};
    d_shape.scrambling(now.next, true, d_reference);
    d_shape.advance(d_symbol.delay, d_scratch);
    multiply(d_reference, d_scratch, 1, d_reference);
    for (size_t a = 0; a < d_streams.size(); ++a) {
        branch& antenna = d_symbol.branches[a];
        const front_end& stream = d_streams[a];
        d_ofdm.read(stream, d_symbol.at.window, d_symbol.at.phase, d_reference, antenna.data);
        stream.find_notched(d_symbol.at.window, d_shape.fft_len, d_symbol.cfo, antenna.lost);
        erase(antenna.lost, antenna.data);
        antenna.live = float(std::max(d_shape.m - int(antenna.lost.size()), 1));
        now.antennas[a].level_sum += stream.mean_power(d_symbol.at.window, d_shape.fft_len);

        channel_tracker& tracker = now.antennas[a].tracker;
        tracker.predict(now.next == 1 ? 2 : 1, antenna.lost);
        antenna.channel = tracker.channel();
        antenna.fit.window = tracker.paths();
        antenna.is_silent = !(energy(antenna.channel) > 1e-25F && energy(antenna.data) > 1e-25F);
    }
}

// Returns whether the symbol is louder than any codeword would make it.
bool message_tracker::combine(const message_progress& now, mode how)
{
    bool is_loud = true;
    for (size_t a = 0; a < d_streams.size(); ++a) {
        branch& antenna = d_symbol.branches[a];
        const float usual = now.antennas[a].tracker.noise();
        antenna.data_noise =
            noise_with_pulses(usual, antenna.data, antenna.channel, float(d_shape.m));
        is_loud = is_loud && (antenna.is_silent || antenna.data_noise > usual);
    }
    if (how == mode::overlapped) {
        d_null_steering.combine(d_symbol.branches, d_received);
    } else {
        for (const branch& antenna : d_symbol.branches)
            d_combiner.add(antenna.data.data(), antenna.channel.data(), antenna.data_noise);
        d_combiner.combine(d_received.data.data(), d_received.channel.data());
    }
    return is_loud;
}

// In doubt, the codeword corrects the predicted phase as far as it may, and is decoded again.
void message_tracker::decode_symbol(const message_progress& now, symbol_decoder::effort spent)
{
    decision& word = d_symbol.word;
    d_decoder.decode(d_received, word, spent);
    const float snr = energy(word.expected);
    if (word.error_odds < tuning::message_redecoding_odds || !(snr > 0) ||
        spent == symbol_decoder::effort::quick)
        return;
    const auto variance = float(now.phase.covariance.value) + relative_change(now);
    const float trust = variance / (variance + 1 / (2 * snr));
    d_refined = d_received;
    turn(d_refined.data, std::polar(1.0F, -trust * std::arg(word.match)));
    d_decoder.decode(d_refined, d_second_word);
    word.compare(d_refined);
    if (d_second_word.residual < word.residual)
        std::swap(word, d_second_word);
    word.compare(d_received);
}

// Whether the symbol is far from its codeword, or far quieter than predicted.
bool message_tracker::is_misfit() const
{
    const auto noise = float(d_shape.m);
    const float signal = energy(d_received.channel);
    return d_symbol.word.residual >
               std::max(tuning::step_residual * noise, tuning::step_share * signal) ||
           2 * energy(d_received.data) < signal + noise;
}

// A step in the receiver's gain spreads a subcarrier over its neighbours, and misleads a decoder
// that relies on the amplitude. This try evens it out, and takes the gain from the symbol's power.
void message_tracker::decode_levelled(const message_progress& now)
{
    for (size_t a = 0; a < d_streams.size(); ++a) {
        const branch& antenna = d_symbol.branches[a];
        if (antenna.is_silent)
            continue;
        const float noise = now.antennas[a].tracker.noise();
        d_ofdm.read_levelled(d_streams[a], d_symbol.at.window, d_symbol.at.phase, d_reference,
                             d_scratch);
        erase(antenna.lost, d_scratch);
        turn(d_scratch, std::sqrt((energy(antenna.channel) + noise * antenna.live) /
                                  (energy(d_scratch) + 1e-30F)));
        d_combiner.add(d_scratch.data(), antenna.channel.data(), noise);
    }
    d_combiner.combine(d_refined.data.data(), d_refined.channel.data());
    d_decoder.decode(d_refined, d_second_word, symbol_decoder::effort::quick);
    if (evidence_in_any_gain(d_second_word, d_refined, d_shape.m) >
        evidence_in_any_gain(d_symbol.word, d_received, d_shape.m)) {
        std::swap(d_symbol.word, d_second_word);
        d_symbol.word.compare(d_received);
    }
}

// The power of the channels' change in one symbol, over their own.
float message_tracker::relative_change(const message_progress& now) const
{
    float change = 0;
    for (const auto& antenna : now.antennas)
        change += antenna.tracker.change() / antenna.tracker.noise();
    return change / (energy(d_received.channel) + 1e-9F);
}

// Fits each antenna's gain to this symbol alone. A step in it, as from an AGC, is no motion of the
// channel: a predictor that took it for a slope would overshoot, through zero if the gain fell.
void message_tracker::follow_gains(message_progress& now)
{
    for (size_t a = 0; a < d_streams.size(); ++a) {
        branch& antenna = d_symbol.branches[a];
        if (antenna.is_silent)
            continue;
        if (!(d_symbol.evidence > 0)) {
            antenna.left_over = energy(antenna.data) / antenna.live;
            continue;
        }
        const float predicted = energy(antenna.channel);
        const float residual =
            fit_gain(antenna.data, d_symbol.word.codeword, antenna.channel, d_scratch);
        antenna.left_over = std::max(residual, 1e-6F * energy(antenna.data)) / antenna.live;
        const float gain = std::clamp(std::sqrt(energy(antenna.channel) / predicted),
                                      1 / most_gain_step, most_gain_step);
        const float margin =
            tuning::gain_step_deviations * std::sqrt(antenna.left_over / (2 * predicted));
        if (now.antennas[a].tracker.is_calm() && std::max(gain, 1 / gain) > tuning::gain_step &&
            std::min(gain, std::abs(gain - 1)) > margin)
            now.antennas[a].tracker.rescale(gain, antenna.left_over);
    }
}

/*
 * Fits a line to the phase error across the subcarriers.
 * What the channel's own motion could have caused says nothing of the clocks.
 */
void message_tracker::follow_clocks(message_progress& now)
{
    const cvec& expected = d_symbol.word.expected;
    const double total = energy(expected);
    if (!(total > 1e-3))
        return; // the signal is gone
    const double noise = 0.5 + total * relative_change(now);
    if (!std::isfinite(noise + energy(d_received.data)))
        return; // or has overflowed
    const double phase_error = std::arg(d_symbol.word.match);
    now.phase.correct(phase_error, noise / total);

    const gr_complex level(std::polar(1.0, -phase_error));
    double moment = 0;
    double inertia = 0;
    double tilt = 0;
    for (int i = 0; i < d_shape.m; ++i) {
        const double k = d_shape.frequencies[i];
        moment += k * power(expected[i]);
        inertia += k * k * power(expected[i]);
        tilt += k * times(times(d_received.data[i], level), std::conj(expected[i])).imag();
    }
    inertia -= moment * moment / total;
    if (inertia > total) {
        const double samples_per_slope = d_shape.fft_len / (2 * pi);
        now.delay.correct(std::clamp(-tilt / inertia * samples_per_slope, -1.0, 1.0),
                          noise / inertia * samples_per_slope * samples_per_slope);
    }
}

// `correction` takes out of the symbol the phase that the clocks have accounted for.
void message_tracker::follow_channels(message_progress& now, gr_complex correction)
{
    for (size_t a = 0; a < d_streams.size(); ++a) {
        const branch& antenna = d_symbol.branches[a];
        auto& own = now.antennas[a];
        d_scratch = antenna.data;
        turn(d_scratch, correction);
        own.signal_sum += energy(own.tracker.channel()) / antenna.live;
        own.tracker.correct(d_scratch, d_symbol.word.codeword, antenna.lost);
        own.noise_sum += own.tracker.noise();
    }
}

// The centre of the channels' power, in samples after the FFT window's own reference.
double message_tracker::mean_delay(const message_progress& now) const
{
    gr_complex sum;
    for (const auto& antenna : now.antennas) {
        const gr_complex* gains = antenna.tracker.channel().data();
        gr_complex step;
        volk_32fc_x2_conjugate_dot_prod_32fc(&step, gains, gains + 1, d_shape.m - 1);
        sum += step / antenna.tracker.noise();
    }
    return std::arg(sum) * d_shape.fft_len / (2 * pi);
}

// A fast channel tracker follows a drifting clock too, which would take the paths out of the
// prefix.
void message_tracker::centre_window(message_progress& now) const
{
    const double drift = mean_delay(now) - now.first_delay;
    if (!(std::abs(drift) > d_shape.cp_len / 4.0 + 1))
        return;
    const double step = std::copysign(0.25, drift);
    now.delay.value += step;
    for (auto& antenna : now.antennas)
        antenna.tracker.advance(step);
}

} // namespace gr::dmsvc::burst
