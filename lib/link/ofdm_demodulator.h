// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/front_end.h"

namespace gr::dmsvc::burst
{

//! Takes OFDM symbols out of the cleaned stream.
class ofdm_demodulator
{
public:
    ofdm_demodulator(const waveform& shape, const history<gr_complex>& stream,
                     const front_end& front);

    //! Sets the frequency offset to undo, in subcarriers.
    void tune(double cfo);
    //! The subcarriers of the FFT window that starts here, less the phase at its centre.
    void read(int64_t window, double phase, cvec& values);
    //! The phase that the offset adds in this many samples.
    double phase_after(double samples) const { return 2 * pi * d_cfo * samples / d_shape.fft_len; }

    //! The subcarriers lost to an interferer. They read as zero.
    const std::vector<int>& lost() const { return d_lost; }
    int live() const { return d_shape.m - int(d_lost.size()); }
    void blank_lost(cvec& values) const;

    int64_t end() const { return d_stream.end(); }

private:
    const waveform& d_shape;
    const history<gr_complex>& d_stream;
    const front_end& d_front;
    fft::fft_complex_fwd d_fft;
    cvec d_rotation;
    double d_cfo = 0;
    std::vector<int> d_lost;
};

} // namespace gr::dmsvc::burst
