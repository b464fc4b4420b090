// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/ofdm_demodulator.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

#include <numeric>

namespace gr::dmsvc::burst
{

ofdm_demodulator::ofdm_demodulator(const waveform& shape)
    : d_shape(shape), d_fft(shape.fft_len), d_times(in_lanes(shape.fft_len)),
      d_rotation(d_times.size(), 1), d_up_chirp_inverse(shape.spectrum()),
      d_down_chirp_inverse(shape.spectrum())
{
    std::iota(d_times.begin(), d_times.end(), float(-shape.fft_len) / 2);
    const float amplitude = std::sqrt(waveform::pilot_power);
    for (int i = 0; i < shape.m; ++i) {
        d_up_chirp_inverse[i] = std::conj(shape.up_chirp[i]) / amplitude;
        d_down_chirp_inverse[i] = std::conj(shape.down_chirp[i]) / amplitude;
    }
}

void ofdm_demodulator::tune(double cfo)
{
    d_cfo = cfo;
    fill_phasors(d_times, float(-phase_after(1)), d_rotation);
}

void ofdm_demodulator::read(const front_end& antenna, int64_t window, double phase,
                            const cvec& reference, cvec& values)
{
    const int size = d_shape.fft_len;
    volk_32fc_x2_multiply_32fc(d_fft.get_inbuf(), antenna.at(window), d_rotation.data(), size);
    transform(phase, reference, values);
}

void ofdm_demodulator::read_levelled(const front_end& antenna, int64_t window, double phase,
                                     const cvec& reference, cvec& values)
{
    const int size = d_shape.fft_len;
    gr_complex* samples = d_fft.get_inbuf();
    volk_32fc_x2_multiply_32fc(samples, antenna.at(window), d_rotation.data(), size);
    // The samples are nearly Gaussian, so the evidence for a step follows from the two variances.
    const double total = energy(samples, size) + 1e-30;
    double before = 0;
    double most = tuning::power_step_evidence;
    int step = 0;
    double gain = 1;
    for (int n = 1; n < size; ++n) {
        before += power(samples[n - 1]);
        const double early = std::max(before, 1e-7 * total) / n;
        const double late = std::max(total - before, 1e-7 * total) / (size - n);
        const double evidence =
            size * std::log(total / size) - n * std::log(early) - (size - n) * std::log(late);
        if (evidence > most) {
            most = evidence;
            step = n;
            gain = std::sqrt(late / early);
        }
    }
    for (int n = 0; n < step; ++n)
        samples[n] *= float(gain);
    transform(phase, reference, values);
}

void ofdm_demodulator::transform(double phase, const cvec& reference, cvec& values)
{
    const int size = d_shape.fft_len;
    d_fft.execute();
    d_shape.from_bins(d_fft.get_outbuf(), size, values);
    const double gain = std::sqrt(d_shape.m) / (double{waveform::data_rms} * size);
    multiply(values, reference, gr_complex(std::polar(gain, -phase)), values);
}

void ofdm_demodulator::read_pilots(const front_end& antenna, int64_t window, cvec& up_chirp,
                                   cvec& down_chirp)
{
    const double phase = phase_after(d_shape.symbol_len);
    read(antenna, window, -phase, d_up_chirp_inverse, up_chirp);
    read(antenna, window + 2 * d_shape.symbol_len, phase, d_down_chirp_inverse, down_chirp);
}

} // namespace gr::dmsvc::burst
