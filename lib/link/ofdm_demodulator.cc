// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/ofdm_demodulator.h"

namespace gr::dmsvc::burst
{

ofdm_demodulator::ofdm_demodulator(const waveform& shape, const history<gr_complex>& stream,
                                   const front_end& front)
    : d_shape(shape), d_stream(stream), d_front(front), d_fft(shape.fft_len),
      d_rotation(shape.fft_len)
{
}

void ofdm_demodulator::tune(double cfo)
{
    d_cfo = cfo;
    fill_phasors(d_rotation.data(), d_shape.fft_len, pi * cfo, -phase_after(1));
    d_lost.clear();
    if (d_front.is_notching())
        for (int i = 0; i < d_shape.m; ++i)
            if (d_front.is_notched(d_shape.frequency(i) + cfo))
                d_lost.push_back(i);
}

void ofdm_demodulator::read(int64_t window, double phase, cvec& values)
{
    const int size = d_shape.fft_len;
    volk_32fc_x2_multiply_32fc(d_fft.get_inbuf(), d_stream.at(window), d_rotation.data(), size);
    d_fft.execute();
    d_shape.from_bins(d_fft.get_outbuf(), size, values);
    // With this gain, a burst straight from the modulator has a channel of 1.
    const double gain = std::sqrt(d_shape.m) / (double{waveform::data_rms} * size);
    const gr_complex factor(std::polar(gain, -phase));
    for (gr_complex& value : values)
        value = times(value, factor);
    blank_lost(values);
}

void ofdm_demodulator::blank_lost(cvec& values) const
{
    for (const int i : d_lost)
        values[i] = 0;
}

} // namespace gr::dmsvc::burst
