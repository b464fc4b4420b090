// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/resampler.h"

#include <gnuradio/filter/firdes.h>

#include <cmath>

namespace gr::dmsvc
{
namespace
{

//! Arms for each sample of the lower rate. Taking the nearest leaves an error 59 dB down.
constexpr double arms_per_sample = 512;

//! A whole ratio meets few fractions of a sample, and gets exactly those.
int arm_count(double step)
{
    const int enough = int(std::ceil(arms_per_sample / std::max(step, 1.0)));
    for (int count = 1; count < enough; ++count)
        if (std::abs(std::remainder(count * step, 1.0)) < 1e-12)
            return count;
    return enough;
}

//! Kaiser's window, with his formulas for its shape and length.
std::vector<float> design(double gain, double rate, const low_pass& edges)
{
    const double beta = 0.1102 * (edges.attenuation_db - 8.7);
    // firdes takes attenuation / 22 for the length times the relative transition width.
    const double length_as_db = 22 * (edges.attenuation_db - 7.95) / 14.36;
    return filter::firdes::low_pass_2(gain, rate, (edges.pass_hz + edges.stop_hz) / 2,
                                      edges.stop_hz - edges.pass_hz, length_as_db,
                                      fft::window::WIN_KAISER, beta);
}

} // namespace

resampler::resampler(double input_rate, double output_rate, const low_pass& filter)
    : d_step(input_rate / output_rate)
{
    const int arms = arm_count(d_step);
    const std::vector<float> prototype = design(arms, arms * input_rate, filter);
    const int centre = int(prototype.size()) / 2;
    d_reach = centre / arms + 1;
    std::vector<float> taps(2 * d_reach + 1);
    for (int arm = 0; arm < arms; ++arm) {
        for (int i = 0; i < int(taps.size()); ++i) {
            const int at = centre + arm + (i - d_reach) * arms;
            taps[i] = at >= 0 && at < int(prototype.size()) ? prototype[at] : 0;
        }
        d_arms.emplace_back(taps);
    }
    rewind();
}

void resampler::push(const gr_complex* samples, size_t count, std::vector<gr_complex>& out)
{
    d_inputs.insert(d_inputs.end(), samples, samples + count);
    const int64_t end = d_first + int64_t(d_inputs.size()) - d_reach;
    produce(end, out);
    if (const int64_t spent = end - d_reach - d_first; spent > 0) {
        d_inputs.erase(d_inputs.begin(), d_inputs.begin() + spent);
        d_first += spent;
    }
}

void resampler::flush(std::vector<gr_complex>& out)
{
    const int64_t end = d_first + int64_t(d_inputs.size());
    d_inputs.resize(d_inputs.size() + d_reach);
    produce(end, out);
    restart_at(end);
}

void resampler::rewind()
{
    d_outputs = 0;
    restart_at(0);
}

void resampler::restart_at(int64_t input)
{
    d_inputs.assign(d_reach, {});
    d_first = input - d_reach;
}

//! Makes the outputs that lie before input `end`.
void resampler::produce(int64_t end, std::vector<gr_complex>& out)
{
    const auto arms = int64_t(d_arms.size());
    const double arms_per_output = d_step * double(arms);
    for (;; ++d_outputs) {
        const int64_t position = std::llrint(double(d_outputs) * arms_per_output);
        const int64_t input = position / arms;
        if (input >= end)
            return;
        out.push_back(d_arms[position % arms].filter(&d_inputs[input - d_reach - d_first]));
    }
}

} // namespace gr::dmsvc
