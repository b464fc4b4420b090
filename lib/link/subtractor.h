// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/front_end.h"
#include "link/preamble.h"
#include "link/span.h"

namespace gr::dmsvc::burst
{

//! One symbol of a burst as it was subtracted from the streams, so that it can be put back.
struct replica {
    span symbol;               //!< Where the symbol lies, without its echoes.
    int64_t first = 0;         //!< The position of the samples.
    std::vector<cvec> samples; //!< At each antenna. None if nothing was subtracted.
    //! How much the other bursts' replicas have changed here since, over the noise that they left.
    float disturbance = 0;
    bool is_sure = false; //!< Reading it again could only improve the fit.
    bool is_left_in =
        false; //!< Nothing lay under it, so it is not subtracted until it is in the way.
    bool is_silent = false; //!< There was only noise in its place.
};

//! Where a symbol was read, as `ofdm_demodulator` was told.
struct placement {
    int64_t window;
    double phase;
};

/*!
 * Rebuilds symbols as they arrived, and subtracts them from the streams.
 *
 * A replica is made in time, with its prefix and the ringing of its edges, since the bursts under
 * it are not aligned with it. Its channel is one smooth response, so a transmit filter, a resampler
 * and a second transmit antenna are all just part of that.
 */
class subtractor
{
public:
    subtractor(const waveform& shape, front_ends& antennas, channel_estimator& channels);

    //! A weight of 1 puts a replica back into the streams, and -1 takes it out again.
    void add(const replica& made, float weight);

    //! Sets the channels, the offset in subcarriers, and a further delay, for the calls below.
    //! A channel that moves is taken this many `symbols` later.
    void tune(const std::vector<branch>& fitted, double cfo, double delay, int symbols);
    // Each of these subtracts a symbol in place of a replica that has been put back. It returns the
    // power by which the two differ, over the power that the fit has left.
    float subtract_pilot(bool is_up_chirp, const placement& at, replica& own);
    float subtract_data(int data_symbol, const cvec& codeword, const placement& at, replica& own);
    float subtract_nothing(const placement& at, replica& own);

private:
    void transform(const cvec& values, float amplitude, cvec& spectrum);
    float subtract(const cvec& spectrum, const placement& at, replica& own);
    void place(const placement& at, replica& own) const;

    const waveform& d_shape;
    front_ends& d_antennas;
    channel_estimator& d_channels;
    int d_margin; //!< Samples of a replica before its symbol.
    inverse_dft d_symbol_ifft;
    forward_dft d_fft;
    inverse_dft d_ifft;
    fvec d_times; //!< Of a replica's samples, from the centre of the FFT window.
    cvec d_up_chirp;
    cvec d_down_chirp;
    cvec d_values;
    cvec d_spectrum;
    cvec d_samples;

    // From tune().
    std::vector<cvec> d_responses;
    std::vector<float> d_noise_energies; //!< In one symbol.
    cvec d_rotation;
};

} // namespace gr::dmsvc::burst
