// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/subtractor.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

#include <numeric>

namespace gr::dmsvc::burst
{

subtractor::subtractor(const waveform& shape, front_ends& antennas, channel_estimator& channels)
    : d_shape(shape), d_antennas(antennas), d_channels(channels),
      d_margin((shape.fine_len() - shape.symbol_len) / 2), d_symbol_ifft(shape.fft_len),
      d_fft(shape.fine_len()), d_ifft(shape.fine_len()), d_times(shape.fine_len()),
      d_up_chirp(shape.fine_len()), d_down_chirp(d_up_chirp), d_values(shape.spectrum()),
      d_spectrum(d_up_chirp), d_samples(d_up_chirp), d_responses(antennas.size(), d_up_chirp),
      d_noise_energies(antennas.size()), d_rotation(d_up_chirp)
{
    std::iota(d_times.begin(), d_times.end(),
              -float(d_margin + shape.lead) - float(shape.fft_len) / 2);
    transform(shape.up_chirp, std::sqrt(waveform::pilot_power), d_up_chirp);
    transform(shape.down_chirp, std::sqrt(waveform::pilot_power), d_down_chirp);
}

// The spectrum of a symbol as it was sent, with silence on both sides.
void subtractor::transform(const cvec& values, float amplitude, cvec& spectrum)
{
    gr_complex* padded = d_fft.get_inbuf();
    std::fill_n(padded, spectrum.size(), gr_complex());
    d_shape.write_symbol(values, amplitude / float(spectrum.size()), d_symbol_ifft,
                         padded + d_margin);
    d_fft.execute();
    std::copy_n(d_fft.get_outbuf(), spectrum.size(), spectrum.begin());
}

void subtractor::add(const replica& made, float weight)
{
    for (size_t a = 0; a < made.samples.size(); ++a)
        d_antennas[a].add(made.first, weight, made.samples[a]);
}

void subtractor::tune(const std::vector<branch>& fitted, double cfo, double delay, int symbols)
{
    fill_phasors(d_times, float(2 * pi * cfo / d_shape.fft_len), d_rotation);
    for (size_t a = 0; a < fitted.size(); ++a) {
        const branch& antenna = fitted[a];
        float noise = HUGE_VALF;
        if (antenna.is_silent) {
            std::fill(d_responses[a].begin(), d_responses[a].end(), gr_complex());
        } else {
            add_scaled(antenna.channel, float(symbols), antenna.slope, d_values);
            d_channels.interpolate(antenna.fit.window, d_values, antenna.lost, delay,
                                   d_responses[a]);
            noise = antenna.left_over +
                    tuning::cancellation_depth * energy(antenna.channel) / antenna.live;
        }
        d_noise_energies[a] =
            noise * waveform::data_rms * waveform::data_rms * float(d_shape.symbol_len) + 1e-30F;
    }
}

float subtractor::subtract_pilot(bool is_up_chirp, const placement& at, replica& own)
{
    return subtract(is_up_chirp ? d_up_chirp : d_down_chirp, at, own);
}

float subtractor::subtract_data(int data_symbol, const cvec& codeword, const placement& at,
                                replica& own)
{
    d_shape.scrambling(data_symbol, false, d_values);
    multiply(codeword, d_values, 1, d_values);
    transform(d_values, 1, d_spectrum);
    return subtract(d_spectrum, at, own);
}

float subtractor::subtract_nothing(const placement& at, replica& own)
{
    float change = 0;
    for (size_t a = 0; a < own.samples.size(); ++a)
        change += energy(own.samples[a]) / d_noise_energies[a];
    own.samples.clear();
    place(at, own);
    return change / float(d_antennas.size());
}

float subtractor::subtract(const cvec& spectrum, const placement& at, replica& own)
{
    const int size = int(d_samples.size());
    const int64_t old_first = own.first;
    own.samples.resize(d_antennas.size());
    place(at, own);
    // The old samples are compared where they overlap the new, which is nearly all of them.
    const int shift = int(std::clamp<int64_t>(own.first - old_first, -size, size));
    float change = 0;
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        apply_response(spectrum.data(), d_responses[a], d_ifft.get_inbuf());
        d_ifft.execute();
        apply_response(d_ifft.get_outbuf(), d_rotation, d_samples.data());
        turn(d_samples, gr_complex(std::polar(1.0, at.phase)));
        if (!std::isfinite(energy(d_samples))) // a fit to wild samples must not spoil the stream
            std::fill(d_samples.begin(), d_samples.end(), gr_complex());
        d_antennas[a].add(own.first, -1, d_samples);

        cvec& old = own.samples[a];
        old.resize(size);
        std::rotate(old.begin(), old.begin() + (shift + size) % size, old.end());
        change += distance(old, d_samples) / d_noise_energies[a];
        std::swap(old, d_samples);
    }
    return change / float(d_antennas.size());
}

void subtractor::place(const placement& at, replica& own) const
{
    const int64_t start = at.window - d_shape.lead;
    own.symbol = {start, start + d_shape.symbol_len};
    own.first = start - d_margin;
    own.disturbance = 0;
    own.is_left_in = false;
}

} // namespace gr::dmsvc::burst
