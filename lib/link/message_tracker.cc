// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/message_tracker.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{

message_tracker::message_tracker(const waveform& shape, const front_ends& antennas,
                                 channel_estimator& estimator, symbol_decoder& decoder)
    : d_shape(shape), d_streams(antennas), d_decoder(decoder), d_ofdm(shape), d_combiner(shape.m),
      d_antennas(antennas.size(), {channel_tracker(shape, estimator), shape.spectrum()}),
      d_received(shape.m), d_refined(shape.m), d_word(decoder.code()), d_second_word(d_word),
      d_reference(shape.spectrum()), d_scratch(shape.spectrum())
{
}

void message_tracker::start(const preamble& first, size_t payload_bytes)
{
    d_bits = first.word.bits;
    d_codewords = int(message_codewords(payload_bytes, int(first.word.bits.size())));
    d_next = 1;
    d_origin = first.supposed.window;
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        const branch& given = first.branches[a];
        antenna_state& own = d_antennas[a];
        constexpr int symbols = waveform::preamble_symbols;
        own.tracker.start(given);
        own.signal_sum = symbols * double{energy(given.channel)} / std::max(given.live, 1.0F);
        own.noise_sum = symbols * double{own.tracker.noise()};
        own.level_sum =
            symbols * d_streams[a].mean_power(first.start, symbols * d_shape.symbol_len);
    }
    d_first_delay = mean_delay();

    const double pilot_snr = waveform::pilot_power * first.snr * first.live;
    d_phase = {};
    d_phase.rate = 2 * pi * first.supposed.cfo * d_shape.symbol_len / d_shape.fft_len;
    d_phase.covariance.rate = 1 / (4 * pilot_snr + 1) + std::pow(tuning::phase_wander, 2) / 2;
    d_delay = {};
    d_delay.rate = first.supposed.skew.value_or(0) / 2;
    d_delay.covariance.rate = std::pow(tuning::usual_clock_error * d_shape.symbol_len, 2);
    predict(); // over the down-chirp
    predict();
}

bool message_tracker::advance()
{
    while (d_next < d_codewords && window() + d_shape.fft_len <= common_end(d_streams)) {
        read_symbol();
        decode_symbol();
        d_bits.insert(d_bits.end(), d_word.bits.begin(), d_word.bits.end());
        follow_clocks();
        follow_channels();
        centre_window();
        ++d_next;
        predict();
    }
    return d_next >= d_codewords;
}

float message_tracker::snr() const
{
    double sum = 0;
    for (const antenna_state& antenna : d_antennas)
        sum += antenna.signal_sum / antenna.noise_sum;
    return float(sum);
}

float message_tracker::level() const
{
    double most = 0;
    for (const antenna_state& antenna : d_antennas)
        most = std::max(most, antenna.level_sum);
    return float(most / waveform::slot(d_next));
}

double message_tracker::cfo() const
{
    const double samples = (waveform::slot(d_next) - 1) * d_shape.symbol_len;
    return d_phase.value / (2 * pi) * d_shape.fft_len / samples;
}

int64_t message_tracker::window() const
{
    return d_origin + waveform::slot(d_next) * d_shape.symbol_len + std::lround(d_delay.value);
}

void message_tracker::predict()
{
    const double most = tuning::most_clock_error * d_shape.symbol_len;
    d_delay.rate = std::clamp(d_delay.rate, -most, most);
    d_delay.predict(tuning::delay_wander, tuning::clock_wander);
    d_phase.predict(tuning::phase_wander, tuning::frequency_wander);
}

void message_tracker::read_symbol()
{
    const double whole = std::round(d_delay.value);
    const double cfo = d_phase.rate / (2 * pi) * d_shape.fft_len / d_shape.symbol_len;
    d_ofdm.tune(cfo);
    d_shape.scrambling(d_next, true, d_reference);
    d_shape.advance(d_delay.value - whole, d_scratch);
    multiply(d_reference, d_scratch, 1, d_reference);
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        antenna_state& own = d_antennas[a];
        const front_end& stream = d_streams[a];
        d_ofdm.read(stream, window(), d_phase.value + d_ofdm.phase_after(whole), d_reference,
                    own.data);
        stream.find_notched(window(), d_shape.fft_len, cfo, own.lost);
        erase(own.lost, own.data);
        own.level_sum += stream.mean_power(window(), d_shape.fft_len);

        own.tracker.predict(d_next == 1 ? 2 : 1, own.lost);
        const cvec& channel = own.tracker.channel();
        d_combiner.add(own.data.data(), channel.data(),
                       noise_with_pulses(own.tracker.noise(), own.data, channel, float(d_shape.m)));
    }
    d_combiner.combine(d_received.data.data(), d_received.channel.data());
}

// In doubt, the codeword corrects the predicted phase as far as it may, and is decoded again.
void message_tracker::decode_symbol()
{
    d_decoder.decode(d_received, d_word);
    const float snr = energy(d_word.expected);
    if (d_word.error_odds < tuning::message_redecoding_odds || !(snr > 0))
        return;
    const auto variance = float(d_phase.covariance.value) + relative_change();
    const float trust = variance / (variance + 1 / (2 * snr));
    const gr_complex rotation = std::polar(1.0F, -trust * std::arg(d_word.match));
    d_refined.channel = d_received.channel;
    for (int i = 0; i < d_shape.m; ++i)
        d_refined.data[i] = times(d_received.data[i], rotation);
    d_decoder.decode(d_refined, d_second_word);
    d_word.compare(d_refined);
    if (d_second_word.residual < d_word.residual)
        std::swap(d_word, d_second_word);
    d_word.compare(d_received);
}

// The power of the channels' change in one symbol, over their own.
float message_tracker::relative_change() const
{
    float change = 0;
    for (const antenna_state& antenna : d_antennas)
        change += antenna.tracker.change() / antenna.tracker.noise();
    return change / (energy(d_received.channel) + 1e-9F);
}

/*
 * Fits a line to the phase error across the subcarriers, and takes its level out of the symbol.
 * What the channel's own motion could have caused says nothing of the clocks.
 */
void message_tracker::follow_clocks()
{
    const cvec& expected = d_word.expected;
    const double predicted = d_phase.value;
    const double total = energy(expected);
    if (!(total > 1e-3))
        return; // the signal is gone
    const double noise = 0.5 + total * relative_change();
    const double phase_error = std::arg(d_word.match);
    d_phase.correct(phase_error, noise / total);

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
        d_delay.correct(std::clamp(-tilt / inertia * samples_per_slope, -1.0, 1.0),
                        noise / inertia * samples_per_slope * samples_per_slope);
    }

    const gr_complex correction(std::polar(1.0, predicted - d_phase.value));
    for (antenna_state& antenna : d_antennas)
        for (gr_complex& value : antenna.data)
            value = times(value, correction);
}

void message_tracker::follow_channels()
{
    for (antenna_state& antenna : d_antennas) {
        const int live = std::max(d_shape.m - int(antenna.lost.size()), 1);
        antenna.signal_sum += energy(antenna.tracker.channel()) / float(live);
        antenna.tracker.correct(antenna.data, d_word.codeword, antenna.lost);
        antenna.noise_sum += antenna.tracker.noise();
    }
}

// The centre of the channels' power, in samples after the FFT window's own reference.
double message_tracker::mean_delay() const
{
    gr_complex sum;
    for (const antenna_state& antenna : d_antennas) {
        const gr_complex* gains = antenna.tracker.channel().data();
        gr_complex step;
        volk_32fc_x2_conjugate_dot_prod_32fc(&step, gains, gains + 1, d_shape.m - 1);
        sum += step / antenna.tracker.noise();
    }
    return std::arg(sum) * d_shape.fft_len / (2 * pi);
}

// A fast channel tracker follows a drifting clock too, which would take the paths out of the
// prefix.
void message_tracker::centre_window()
{
    const double drift = mean_delay() - d_first_delay;
    if (!(std::abs(drift) > d_shape.cp_len / 4.0 + 1))
        return;
    const double step = std::copysign(0.25, drift);
    d_delay.value += step;
    for (antenna_state& antenna : d_antennas)
        antenna.tracker.advance(step);
}

} // namespace gr::dmsvc::burst
