// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/random_source.h"

#include <vector>

namespace gr::dmsvc::sim
{

//! Rayleigh paths, drawn anew for each packet. Without paths the gain is 1.
struct multipath {
    std::vector<double> delays; //!< In OFDM symbols: seconds times the subcarrier spacing.
    std::vector<double> powers; //!< They should sum to 1.
    bool independent = false;   //!< Each subcarrier fades by itself; there are no paths then.
    int antennas = 1;           //!< Each has its own fading and its own noise.
    double doppler_hz = 0;      //!< The largest Doppler shift. Only a link has time for it.
    //! Samples by which a link's second transmit antenna follows the first. 0: there is none.
    int tx_delay = 0;

    //! \throws std::invalid_argument unless each path has a power and a delay of 0 to 1 symbol.
    void check() const;
};

//! \brief y = h x + noise on m adjacent subcarriers. y and h have a row for each antenna.
class DMSVC_API subcarrier_channel
{
public:
    subcarrier_channel(int m, const multipath& paths, double noise_variance);

    void pass(const random_source& packet, const gr_complex* x);

    const gr_complex* y() const { return d_y.data(); }
    const gr_complex* h() const { return d_h.data(); }
    int antennas() const { return d_antennas; }
    //! From one row to the next.
    size_t stride() const { return whole_groups(d_m); }
    bool flat() const { return !d_independent && d_paths == 0; }
    //! |y - h x|^2 for any codeword x.
    double distance(const gr_complex* x) const;

private:
    size_t d_m;
    int d_antennas;
    size_t d_paths;
    bool d_independent;
    float d_deviation;
    std::vector<gr_complex> d_responses; //!< A row for each path: its mean amplitude and delay.
    std::vector<gr_complex> d_gains;
    std::vector<gr_complex> d_h;
    std::vector<gr_complex> d_y;
};

} // namespace gr::dmsvc::sim
