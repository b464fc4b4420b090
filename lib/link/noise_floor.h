// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/maximal_ratio.h"
#include "link/pilot_scorer.h"
#include "link/preamble.h"
#include "link/span.h"

#include <array>

namespace gr::dmsvc::burst
{

//! A burst's power on a subcarrier at each antenna, and that of all that its model leaves over.
struct levels {
    levels() = default;
    explicit levels(const std::vector<branch>& antennas);
    //! All that the streams hold in some samples, as both the signal and the noise.
    levels(const waveform& shape, const front_ends& antennas, const span& samples);

    //! Summed over the antennas.
    float snr() const;

    std::array<float, max_antennas> signal{};
    std::array<float, max_antennas> noise{};
};

/*!
 * Each antenna's noise when nobody sends. It tells a weak burst from an overlapped one.
 *
 * It only steers the work: a floor that is too low costs time and delay, and one that is too high
 * lets bursts be read as if they were alone. So it falls at once, and rises only once it is stale.
 */
class noise_floor
{
public:
    noise_floor(const waveform& shape, size_t antennas) : d_m(shape.m), d_antennas(antennas) {}

    //! Learns from the power in the band, which may be that of bursts.
    void hear(const pilot_scorer& scorer);
    //! Learns from what a decoded burst left over. On a busy channel nothing else shows the noise.
    void learn(const levels& decoded);
    void forget() { d_antennas.assign(d_antennas.size(), {}); }

    //! Whether the antennas that carry the burst hear much more beside it than noise.
    bool is_disturbed(const levels& burst) const;
    //! Whether so many symbols left so little over that no other burst can lie under them.
    bool is_reached(const levels& decoded, int symbols = waveform::preamble_symbols) const;
    //! The SNR that the burst would have alone.
    float strength(const levels& burst) const;
    //! Whether this variance on a subcarrier is clearly more than an antenna's noise.
    bool is_exceeded(size_t antenna, float power) const;

private:
    struct estimate {
        void update(float power, float at_most);

        float floor = 0;               //!< 0 while it is not known.
        std::array<float, 2> before{}; //!< The last powers heard.
        int louder = 0;                //!< Powers in a row that were well above the floor,
        float least_louder = 0;        //!< and the least of them.
    };

    int d_m;
    std::vector<estimate> d_antennas;
};

} // namespace gr::dmsvc::burst
