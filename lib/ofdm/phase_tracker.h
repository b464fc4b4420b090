// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/kalman_tracker.h"

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::dmsvc::ofdm
{

//! The least-squares fit of one complex gain g in received = g expected + noise.
class gain_fit
{
public:
    void add(gr_complex received, gr_complex expected)
    {
        d_correlation += std::complex<double>(received * std::conj(expected));
        d_expected_energy += std::norm(expected);
        d_received_energy += std::norm(received);
        ++d_count;
    }

    //! False without a signal, and after an input that was not finite.
    bool usable() const { return std::isnormal(std::norm(d_correlation) * d_received_energy); }
    gr_complex gain() const { return gr_complex(d_correlation / d_expected_energy); }
    double phase() const { return std::arg(d_correlation); }
    //! The variance of phase(), given the noise power on one subcarrier.
    double phase_variance(double noise) const { return noise / (2 * fitted_energy()); }
    double signal_power() const { return fitted_energy() / d_count; }
    double residual_power() const
    {
        return std::max(0.0, d_received_energy - fitted_energy()) / d_count;
    }

private:
    double fitted_energy() const { return std::norm(d_correlation) / d_expected_energy; }

    std::complex<double> d_correlation;
    double d_expected_energy = 0;
    double d_received_energy = 0;
    int d_count = 0;
};

/*!
 * \brief A Kalman filter for the phase that all subcarriers share, and for its step per symbol.
 *
 * The step is the frequency offset that the synchroniser left. The phase itself lives in the
 * caller's channel gains, so each method returns the rotation to apply to them.
 */
class phase_tracker
{
public:
    //! \param phase_noise the RMS of the phase's random walk, in radians a symbol.
    explicit phase_tracker(double phase_noise) : d_phase_noise(phase_noise)
    {
        d_filter.covariance.rate = initial_step * initial_step;
    }

    //! Moves on by one symbol.
    gr_complex predict()
    {
        d_filter.predict(d_phase_noise, step_drift);
        return take_rotation();
    }

    //! Takes in a measured phase error, and its variance.
    gr_complex update(double error, double variance)
    {
        d_filter.correct(error, std::max(variance, least_variance));
        return take_rotation();
    }

    //! Without measurements, a noisy step would turn the phase away for good. This lets it die out.
    void coast() { d_filter.rate /= 2; }

private:
    //! What Schmidl and Cox's estimator leaves at an SNR of 5 dB, with 64 subcarriers. In radians.
    static constexpr double initial_step = 0.3;
    static constexpr double step_drift = 0.005;
    static constexpr double least_variance = 1e-8;

    gr_complex take_rotation()
    {
        return gr_complex(std::polar(1.0, std::exchange(d_filter.value, 0)));
    }

    double d_phase_noise;
    burst::kalman_tracker d_filter;
};

} // namespace gr::dmsvc::ofdm
