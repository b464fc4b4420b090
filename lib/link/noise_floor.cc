// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/noise_floor.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{

levels::levels(const std::vector<branch>& antennas)
{
    for (size_t a = 0; a < antennas.size(); ++a) {
        if (antennas[a].is_silent)
            continue;
        signal[a] = energy(antennas[a].channel) / antennas[a].live;
        noise[a] = antennas[a].left_over;
    }
}

levels::levels(const waveform& shape, const front_ends& antennas, const span& samples)
{
    for (size_t a = 0; a < antennas.size(); ++a)
        signal[a] = noise[a] =
            antennas[a].mean_power(samples.first, int(samples.length())) * shape.subcarrier_gain();
}

float levels::snr() const
{
    float sum = 0;
    for (size_t a = 0; a < signal.size(); ++a)
        sum += noise[a] > 0 ? signal[a] / noise[a] : 0;
    return sum;
}

// `at_most` is a bound on the noise that chance or the edge of a silence cannot have pulled down.
void noise_floor::estimate::update(float power, float at_most)
{
    if (floor == 0 || at_most * tuning::floor_tolerance < floor) {
        floor = at_most;
    } else if (at_most < tuning::floor_tolerance * floor) {
        floor += tuning::floor_gain * (power - floor);
    } else {
        least_louder = louder == 0 ? at_most : std::min(least_louder, at_most);
        if (++louder < tuning::stale_floor)
            return;
        floor = least_louder;
    }
    louder = 0;
}

void noise_floor::hear(const pilot_scorer& scorer)
{
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        estimate& own = d_antennas[a];
        const float power = scorer.band_power(a);
        const auto [least, most] = std::minmax({own.before[0], own.before[1], power});
        // Zeros are lost samples or padding, and say nothing of the noise.
        if (least > 0)
            own.update(own.before[1], most);
        own.before = {own.before[1], power};
    }
}

void noise_floor::learn(const levels& decoded)
{
    for (size_t a = 0; a < d_antennas.size(); ++a)
        if (decoded.noise[a] > 0)
            d_antennas[a].update(decoded.noise[a], decoded.noise[a]);
}

float noise_floor::strength(const levels& burst) const
{
    float sum = 0;
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        const float floor = d_antennas[a].floor > 0 ? d_antennas[a].floor : burst.noise[a];
        sum += floor > 0 ? burst.signal[a] / floor : 0;
    }
    return sum;
}

// An antenna that is jammed is no harm while a quiet one carries the burst.
bool noise_floor::is_disturbed(const levels& burst) const
{
    float quiet_snr = 0;
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        const float floor = d_antennas[a].floor;
        if (burst.noise[a] > 0 && (floor == 0 || burst.noise[a] < tuning::disturbance * floor))
            quiet_snr += burst.signal[a] / burst.noise[a];
    }
    return 2 * quiet_snr < burst.snr();
}

bool noise_floor::is_reached(const levels& decoded, int symbols) const
{
    float sum = 0;
    float count = 0;
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        if (decoded.noise[a] > 0) {
            sum += d_antennas[a].floor > 0 ? decoded.noise[a] / d_antennas[a].floor : 0;
            ++count;
        }
    }
    // Far below the floor, the floor was wrong and proves nothing.
    const float deviation = std::sqrt(count / float(symbols * d_m));
    return sum < count + tuning::floor_deviations * deviation &&
           sum * tuning::floor_tolerance > count;
}

bool noise_floor::is_exceeded(size_t antenna, float power) const
{
    return power > tuning::disturbance * d_antennas[antenna].floor;
}

} // namespace gr::dmsvc::burst
