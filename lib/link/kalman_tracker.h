// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::dmsvc::burst
{

//! The uncertainty of a Kalman filter for a value that moves at a nearly steady rate.
struct kalman_covariance {
    //! The shares of a measured error by which to correct the value and the rate.
    struct gains {
        double value;
        double rate;
    };

    //! Moves on by one step, in which the value and the rate wander by these variances.
    void predict(double value_wander, double rate_wander)
    {
        value += 2 * cross + rate + value_wander;
        cross += rate;
        rate += rate_wander;
    }

    //! Takes a measurement of the value, which has this variance.
    gains correct(double variance)
    {
        const gains found{value / (value + variance), cross / (value + variance)};
        rate -= found.rate * cross;
        cross *= 1 - found.value;
        value *= 1 - found.value;
        return found;
    }

    double value = 0;
    double rate = 0;
    double cross = 0;
};

//! Such a filter for one number.
struct kalman_tracker {
    //! The wander is given as standard deviations.
    void predict(double value_wander, double rate_wander)
    {
        value += rate;
        covariance.predict(value_wander * value_wander, rate_wander * rate_wander);
    }

    void correct(double error, double variance)
    {
        const kalman_covariance::gains gains = covariance.correct(variance);
        value += gains.value * error;
        rate += gains.rate * error;
    }

    double value = 0;
    double rate = 0;
    kalman_covariance covariance;
};

} // namespace gr::dmsvc::burst
