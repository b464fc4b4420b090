// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/front_end.h"

namespace gr::dmsvc::burst
{

//! Takes OFDM symbols out of the cleaned streams.
class ofdm_demodulator
{
public:
    explicit ofdm_demodulator(const waveform& shape);

    //! Sets the frequency offset to undo, in subcarriers.
    void tune(double cfo);
    //! The phase that the offset adds in this many samples.
    double phase_after(double samples) const { return 2 * pi * d_cfo * samples / d_shape.fft_len; }

    /*!
     * The subcarriers of the FFT window that starts here, less the phase at its centre, times
     * `reference`. A burst straight from the modulator has a gain of 1.
     */
    void read(const front_end& antenna, int64_t window, double phase, const cvec& reference,
              cvec& values);
    //! Like read(), but first evens out the likeliest step in the samples' power, if there is one.
    void read_levelled(const front_end& antenna, int64_t window, double phase,
                       const cvec& reference, cvec& values);
    //! The channel's gains as each pilot shows them. Phases refer to the data symbol between.
    void read_pilots(const front_end& antenna, int64_t window, cvec& up_chirp, cvec& down_chirp);

private:
    void transform(double phase, const cvec& reference, cvec& values);

    const waveform& d_shape;
    forward_dft d_fft;
    fvec d_times; //!< Of a window's samples, from its centre.
    cvec d_rotation;
    cvec d_up_chirp_inverse;
    cvec d_down_chirp_inverse;
    double d_cfo = 0;
};

//! Zeroes the subcarriers that were lost to an interferer.
inline void erase(const std::vector<int>& lost, cvec& values)
{
    for (const int i : lost)
        values[i] = 0;
}

} // namespace gr::dmsvc::burst
