// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/jakes_fading.h"
#include "sim/subcarrier_channel.h"

namespace gr::dmsvc::sim
{

/*!
 * \brief What a burst meets between two radios: a delay with a fraction of a sample, multipath,
 * a frequency offset, a phase, and noise before, during and after it.
 *
 * The antennas share the delay and the offset, and nothing else. Two transmit antennas have half
 * the power each, and paths of their own. Without fading those differ by a uniform phase, which
 * on the air depends on where the receiver stands.
 */
class DMSVC_API time_domain_channel
{
public:
    using samples = std::vector<gr_complex>;

    //! Each burst's frequency offset is uniform within `max_cfo_hz`, either way.
    time_domain_channel(int fft_len, double samp_rate, const multipath& paths, double max_cfo_hz,
                        double noise_variance);

    //! Each antenna's samples. The burst starts 2 to 3 fft_len in, and over 2 fft_len follow it.
    const std::vector<samples>& pass(random_source& packet, const samples& burst);
    //! Where the burst starts in the samples of the last pass.
    size_t start() const;

private:
    void make_filter(double fraction);
    void convolve(size_t first, size_t count, gr_complex* out) const;
    void convolve_moving(double fraction);

    size_t d_fft_len;
    double d_max_cfo; //!< In cycles a sample.
    float d_deviation;
    multipath d_paths;
    size_t d_step; //!< Samples between the instants at which a moving channel is computed.
    jakes_fading d_fading;
    samples d_steady;  //!< The paths' gains where they do not fade.
    size_t d_lead = 0; //!< Samples of noise alone before the filter's output.
    samples d_filter;
    samples d_padded;
    samples d_filtered;
    samples d_next; //!< One step, through the filter at its end.
    samples d_rotation;
    std::vector<samples> d_received;
};

} // namespace gr::dmsvc::sim
