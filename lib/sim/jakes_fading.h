// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/random_source.h"

#include <vector>

namespace gr::dmsvc::sim
{

/*!
 * \brief The gains of Rayleigh paths as a receiver moves, with Jakes's spectrum.
 *
 * Each gain is a sum of waves with Gaussian amplitudes, from directions that are evenly spaced
 * from a random first one. So it is exactly Gaussian, and over many bursts its autocorrelation
 * is exactly J0(2 pi doppler lag). Without Doppler it is one Gaussian.
 */
class jakes_fading
{
public:
    //! `doppler` is the largest shift, in cycles a sample. advance() moves on by `step` samples.
    jakes_fading(size_t paths, double doppler, size_t step);

    //! Starts a new channel. `direction` is uniform in [0, 1).
    void draw(const random_source& packet, int antenna, double direction);
    void advance();
    //! Of variance 1, for each path.
    const std::vector<gr_complex>& gains() const { return d_gains; }

private:
    size_t d_paths;
    double d_phase_step;                  //!< Of the fastest wave.
    std::vector<gr_complex> d_amplitudes; //!< A row for each wave.
    std::vector<std::complex<double>> d_rotations;
    std::vector<std::complex<double>> d_phasors;
    std::vector<gr_complex> d_weights;
    std::vector<gr_complex> d_gains;
};

} // namespace gr::dmsvc::sim
