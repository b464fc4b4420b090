// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/channel_tracker.h"

#include "link/ofdm_demodulator.h"
#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr int symbols_per_window = 2; // once the start is past, the paths move slowly
constexpr float least_noise = 1e-6F;  // relative to the signal

} // namespace

channel_tracker::channel_tracker(const waveform& shape, channel_estimator& estimator)
    : d_shape(&shape), d_estimator(&estimator),
      d_predictors(std::size(tuning::paces),
                   {shape.spectrum(), shape.spectrum(), shape.spectrum()}),
      d_observed(shape.spectrum()), d_scratch(shape.spectrum())
{
}

void channel_tracker::start(const branch& first)
{
    for (size_t p = 0; p < d_predictors.size(); ++p) {
        predictor& own = d_predictors[p];
        const double first_slope = tuning::paces[p].first_slope;
        own.gain = first.raw;
        own.channel = first.channel;
        own.slope = first.slope;
        if (first_slope == 0)
            std::fill(own.slope.begin(), own.slope.end(), gr_complex());
        own.covariance = {1 / (1 + 2 * waveform::pilot_power), first_slope, 0};
        own.error = 0;
    }
    d_chosen = first.is_moving ? 1 : 0;
    d_window = {};
    d_noise = first.is_silent ? 1e-30F : first.noise;
    d_change = energy(first.slope);
    d_symbols = 1;
}

void channel_tracker::predict(int symbols, const std::vector<int>& lost)
{
    for (size_t p = 0; p < d_predictors.size(); ++p) {
        predictor& own = d_predictors[p];
        add_scaled(own.gain, float(symbols), own.slope, own.gain);
        for (int step = 0; step < symbols; ++step)
            own.covariance.predict(tuning::paces[p].gain_wander, tuning::paces[p].slope_wander);
    }

    const bool is_window_due =
        float(d_symbols) < tuning::tracking_memory || d_symbols % symbols_per_window == 0;
    for (size_t i = 0; i < d_predictors.size(); ++i) {
        predictor& own = d_predictors[(d_chosen + i) % d_predictors.size()];
        const auto noise = float(own.covariance.value) * d_noise;
        d_scratch = own.gain;
        erase(lost, d_scratch);
        if (i == 0 && is_window_due)
            d_window = d_estimator->estimate(d_scratch, noise, lost, own.channel).window;
        else
            d_estimator->estimate_in(d_window, d_scratch, noise, lost, own.channel);
    }
    if (d_symbols > 1 && d_chosen > 0) {
        const predictor& chosen = d_predictors[d_chosen];
        const auto noise = float(chosen.covariance.rate) * d_noise;
        d_estimator->estimate_in(d_window, chosen.slope, noise, {}, d_scratch);
        d_change = energy(d_scratch);
    } else if (d_symbols > 1) {
        d_change = 0;
    }
}

void channel_tracker::correct(const cvec& data, const cvec& codeword, const std::vector<int>& lost)
{
    const float share = 1 / std::min(float(++d_symbols) + 1, tuning::tracking_memory);
    const auto live = float(std::max(d_shape->m - int(lost.size()), 1));
    observe_channel(data, codeword, channel(), d_observed);
    for (size_t p = 0; p < d_predictors.size(); ++p) {
        predictor& own = d_predictors[p];
        multiply(codeword, own.channel, 1, d_scratch);
        const float residual = distance(data, d_scratch);
        own.error += share * (residual - own.error);
        if (p == d_chosen) {
            const float floor = std::max(least_noise * energy(own.channel) / live, 1e-30F);
            d_noise += share * (std::max(residual / live, floor) - d_noise);
        }

        const kalman_covariance::gains gains = own.covariance.correct(1);
        add_scaled(d_observed, -1, own.gain, d_scratch);
        erase(lost, d_scratch);
        add_scaled(own.gain, float(gains.value), d_scratch, own.gain);
        add_scaled(own.slope, float(gains.rate), d_scratch, own.slope);
    }
    const auto is_closer = [](const predictor& a, const predictor& b) { return a.error < b.error; };
    d_chosen = std::min_element(d_predictors.begin(), d_predictors.end(), is_closer) -
               d_predictors.begin();
}

bool channel_tracker::is_calm() const
{
    const float lag = d_predictors.front().error - d_predictors[d_chosen].error;
    return std::max(lag, d_change) < tuning::calm_share * energy(channel());
}

void channel_tracker::rescale(float gain, float noise)
{
    for (predictor& own : d_predictors) {
        for (cvec* values : {&own.gain, &own.channel})
            turn(*values, gain);
        // A step within the last symbol's window has already passed for a slope.
        std::fill(own.slope.begin(), own.slope.end(), gr_complex());
        own.error *= gain * gain;
    }
    d_change = 0;
    // The gains that it holds are as noisy as before, for their size.
    d_noise = std::max(noise, gain * gain * d_noise);
}

void channel_tracker::advance(double samples)
{
    d_shape->advance(samples, d_scratch);
    d_window.centre -= samples;
    for (predictor& own : d_predictors) {
        multiply(own.gain, d_scratch, 1, own.gain);
        multiply(own.slope, d_scratch, 1, own.slope);
    }
}

} // namespace gr::dmsvc::burst
