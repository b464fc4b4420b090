// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/message_tracker.h"

namespace gr::dmsvc::burst
{
namespace
{

// Variances of what may change in one symbol.
constexpr double phase_wander = 0.1 * 0.1;
constexpr double frequency_wander = 0.003 * 0.003;
constexpr double delay_wander = 0.003 * 0.003;
constexpr double clock_wander = 1e-5 * 1e-5;

constexpr double usual_clock_error = 100e-6;
constexpr double most_clock_error = 2e-3;
constexpr float channel_memory = 8; // symbols
constexpr int symbols_per_smoothing = 2;

} // namespace

void kalman_tracker::predict(double value_wander, double rate_wander)
{
    value += rate;
    value_variance += 2 * covariance + rate_variance + value_wander;
    covariance += rate_variance;
    rate_variance += rate_wander;
}

void kalman_tracker::correct(double error, double variance)
{
    const double value_gain = value_variance / (value_variance + variance);
    const double rate_gain = covariance / (value_variance + variance);
    value += value_gain * error;
    rate += rate_gain * error;
    rate_variance -= rate_gain * covariance;
    covariance *= 1 - value_gain;
    value_variance *= 1 - value_gain;
}

message_tracker::message_tracker(const waveform& shape, ofdm_demodulator& ofdm,
                                 channel_estimator& estimator, symbol_decoder& data_decoder)
    : d_shape(shape), d_ofdm(ofdm), d_estimator(estimator), d_decoder(data_decoder), d_raw(shape.m),
      d_channel(shape.m), d_data(shape.m), d_word(data_decoder.code()), d_scratch(shape.m)
{
}

void message_tracker::start(const head& first, size_t payload_bytes)
{
    const pilot_estimate& pilots = first.pilots;
    d_bits = first.word.bits;
    d_codewords = int(message_codewords(payload_bytes, int(first.word.bits.size())));
    d_next = 0;
    d_origin = pilots.window;
    d_noise = first.noise;
    d_weight = 2 * waveform::pilot_power;
    d_signal_sum = waveform::head_symbols * double(first.signal);
    d_noise_sum = waveform::head_symbols * double(first.noise);
    d_raw = pilots.raw;
    d_channel = pilots.channel;
    d_data = pilots.data;
    d_word = first.word;

    const double pilot_snr = waveform::pilot_power * energy(d_channel) / pilots.noise;
    d_phase = {};
    d_phase.rate = 2 * pi * pilots.cfo * d_shape.symbol_len / d_shape.fft_len;
    d_phase.rate_variance = 1 / (4 * pilot_snr + 1) + phase_wander / 2;
    d_delay = {};
    d_delay.rate_variance = std::pow(usual_clock_error * d_shape.symbol_len, 2);

    d_ofdm.tune(pilots.cfo);
    follow_channel();
    d_next = 1;
    predict(); // over the down-chirp
    predict();
}

bool message_tracker::advance()
{
    while (d_next < d_codewords && window() + d_shape.fft_len <= d_ofdm.end()) {
        read_symbol();
        d_decoder.decode(d_data, d_channel, d_noise, d_word);
        d_bits.insert(d_bits.end(), d_word.bits.begin(), d_word.bits.end());
        follow_clocks();
        follow_channel();
        ++d_next;
        predict();
    }
    return d_next >= d_codewords;
}

double message_tracker::cfo() const
{
    const double samples = (waveform::slot(d_next) - 1) * d_shape.symbol_len;
    return d_phase.value / (2 * pi) * d_shape.fft_len / samples;
}

void message_tracker::predict()
{
    const double most = most_clock_error * d_shape.symbol_len;
    d_delay.rate = std::clamp(d_delay.rate, -most, most);
    d_delay.predict(delay_wander, clock_wander);
    d_phase.predict(phase_wander, frequency_wander);
}

int64_t message_tracker::window() const
{
    return d_origin + waveform::slot(d_next) * d_shape.symbol_len + std::lround(d_delay.value);
}

void message_tracker::read_symbol()
{
    const double whole = std::round(d_delay.value);
    d_ofdm.tune(d_phase.rate / (2 * pi) * d_shape.fft_len / d_shape.symbol_len);
    d_ofdm.read(window(), d_phase.value + d_ofdm.phase_after(whole), d_scratch);
    d_shape.advance(d_scratch, d_delay.value - whole, d_data);
    d_shape.unscramble(d_next, d_data);
    d_ofdm.blank_lost(d_channel);
}

// Fits a line to the phase error across the subcarriers, and takes its level out of the symbol.
void message_tracker::follow_clocks()
{
    const cvec& expected = d_word.expected;
    const double predicted = d_phase.value;
    const double total = energy(expected);
    if (!(total > 1e-3 * d_noise))
        return; // the signal is gone
    const double phase_error = std::arg(d_word.match);
    d_phase.correct(phase_error, d_noise / (2 * total));

    const gr_complex level(std::polar(1.0, -phase_error));
    double moment = 0;
    double inertia = 0;
    double tilt = 0;
    for (int i = 0; i < d_shape.m; ++i) {
        const double k = d_shape.frequency(i);
        moment += k * power(expected[i]);
        inertia += k * k * power(expected[i]);
        tilt += k * times(times(d_data[i], level), std::conj(expected[i])).imag();
    }
    inertia -= moment * moment / total;
    if (inertia > total) {
        const double samples_per_slope = d_shape.fft_len / (2 * pi);
        d_delay.correct(std::clamp(-tilt / inertia * samples_per_slope, -1.0, 1.0),
                        d_noise / (2 * inertia) * samples_per_slope * samples_per_slope);
    }

    const gr_complex correction(std::polar(1.0, predicted - d_phase.value));
    for (gr_complex& value : d_data)
        value = times(value, correction);
}

void message_tracker::follow_channel()
{
    d_weight = std::min(d_weight + 1, channel_memory);
    const float gain = 1 / d_weight;
    for (int i = 0; i < d_shape.m; ++i) {
        d_scratch[i] = d_data[i] - times(d_channel[i], d_word.codeword[i]);
        const gr_complex observed =
            d_channel[i] + times(d_scratch[i], std::conj(d_word.codeword[i]));
        d_raw[i] += gain * (observed - d_raw[i]);
    }
    d_ofdm.blank_lost(d_raw);
    const auto live = float(std::max(d_ofdm.live(), 1));
    const float signal = energy(d_channel) / live;
    const float noise = std::max({energy(d_scratch) / live, 1e-6F * signal, 1e-30F});
    d_noise += gain * (noise - d_noise);
    d_signal_sum += signal;
    d_noise_sum += noise;
    if (d_weight < channel_memory || d_next % symbols_per_smoothing == 0)
        d_estimator.estimate(d_raw, d_noise * gain, d_ofdm.lost(), d_channel);
}

} // namespace gr::dmsvc::burst
