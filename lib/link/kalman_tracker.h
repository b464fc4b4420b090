// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::dmsvc::burst
{

/*!
 * The uncertainty of a Kalman filter for a value that moves at a nearly steady rate.
 *
 * The rate may itself move at a steady drift. That state stays out of play while its variance is 0.
 */
struct kalman_covariance {
    //! The shares of a measured error by which to correct each state.
    struct gains {
        double value;
        double rate;
        double drift;
    };

    //! Moves on by one step, in which the states wander by these variances.
    void predict(double value_wander, double rate_wander, double drift_wander = 0)
    {
        // F P F', where a step adds the rate and half the drift to the value.
        value += 2 * cross + rate + value_drift + rate_drift + drift / 4 + value_wander;
        cross += rate + value_drift + 1.5 * rate_drift + drift / 2;
        rate += 2 * rate_drift + drift + rate_wander;
        value_drift += rate_drift + drift / 2;
        rate_drift += drift;
        drift += drift_wander;
    }

    //! Takes a measurement of the value, which has this variance.
    gains correct(double variance)
    {
        const double total = value + variance;
        const gains found{value / total, cross / total, value_drift / total};
        rate -= found.rate * cross;
        rate_drift -= found.rate * value_drift;
        drift -= found.drift * value_drift;
        value_drift *= 1 - found.value;
        cross *= 1 - found.value;
        value *= 1 - found.value;
        return found;
    }

    double value = 0;
    double rate = 0;
    double cross = 0; //!< Of the value and the rate.
    double drift = 0;
    double value_drift = 0;
    double rate_drift = 0;
};

//! Such a filter for one number.
struct kalman_tracker {
    //! The wander is given as standard deviations.
    void predict(double value_wander, double rate_wander, double drift_wander = 0)
    {
        value += rate + drift / 2;
        rate += drift;
        covariance.predict(value_wander * value_wander, rate_wander * rate_wander,
                           drift_wander * drift_wander);
    }

    void correct(double error, double variance)
    {
        const kalman_covariance::gains gains = covariance.correct(variance);
        value += gains.value * error;
        rate += gains.rate * error;
        drift += gains.drift * error;
    }

    double value = 0;
    double rate = 0;
    double drift = 0;
    kalman_covariance covariance;
};

} // namespace gr::dmsvc::burst
