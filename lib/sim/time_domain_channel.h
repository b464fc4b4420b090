// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/subcarrier_channel.h"

namespace gr::dmsvc::sim
{

/*!
 * \brief What a burst meets between two radios: a delay with a fraction of a sample, multipath,
 * a frequency offset, a phase, and noise before, during and after it.
 */
class DMSVC_API time_domain_channel
{
public:
    //! `max_cfo` is in cycles per sample; each burst's offset is uniform within it, either way.
    time_domain_channel(int fft_len, const multipath& paths, double max_cfo, double noise_variance);

    //! The burst starts 2 to 3 fft_len into the result, which ends over 2 fft_len after it.
    const std::vector<gr_complex>& pass(random_source& packet,
                                        const std::vector<gr_complex>& burst);

private:
    void draw_filter(random_source& packet);

    size_t d_fft_len;
    double d_max_cfo;
    float d_deviation;
    multipath d_paths;
    std::vector<gr_complex> d_gains;
    std::vector<gr_complex> d_filter;
    std::vector<gr_complex> d_padded;
    std::vector<gr_complex> d_filtered;
    std::vector<gr_complex> d_rotation;
    std::vector<gr_complex> d_received;
};

} // namespace gr::dmsvc::sim
