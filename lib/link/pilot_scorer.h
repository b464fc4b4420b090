// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/front_end.h"

namespace gr::dmsvc::burst
{

/*!
 * Says how much each stretch of the streams looks like either pilot, whatever the gain and the
 * noise.
 *
 * A pilot's score is its matched filter's power above the noise, summed over a few delays and all
 * antennas. Each antenna's own energy in the band stands for its noise, so a loud antenna counts no
 * more than a quiet one. A score's index is that of the last sample it depends on.
 */
class pilot_scorer
{
public:
    pilot_scorer(const waveform& shape, int antennas);

    //! Scores at most fft_len samples, which follow those of the last call. It writes whole lanes.
    void score(const front_ends& antennas, int64_t first, int count, float* up_chirp,
               float* down_chirp);
    //! Prepares to go on at `first`. The first settling() scores from there are void.
    void jump(const front_ends& antennas, int64_t first);

    //! The delays, in samples, over which a pilot's energy is gathered.
    int spread() const { return d_spread; }
    int settling() const { return 3 * d_spread / 2; }
    //! The samples that a score depends on.
    int memory() const { return d_band_len + d_spread; }
    //! The independent delays that noise brings to a score.
    float dimensions() const { return d_dimensions; }
    //! The score of silence.
    float least_score() const;
    //! An antenna's power in the band over the last samples scored, as the variance on a
    //! subcarrier.
    float band_power(size_t antenna) const { return d_outputs[antenna].band_power; }

private:
    //! The power at the outputs of one antenna's filters.
    struct filter_outputs {
        history<float> up_chirp;
        history<float> down_chirp;
        history<float> band;
        history<float> band_sums; //!< Over a few samples each.
        float band_power = 0;
    };

    cvec matched_response(const cvec& pilot);
    fvec band_taps() const;
    const float* sum_band(const front_end& antenna, int64_t first, int count,
                          filter_outputs& outputs) const;
    void add_score(const cvec& response, int count, history<float>& powers, float* scores);

    const waveform& d_shape;
    int d_spread;
    int d_band_len; //!< The band's energy covers every sample that a score depends on.
    float d_dimensions;
    score_rule d_rule;
    forward_dft d_fft;
    inverse_dft d_ifft;
    cvec d_up_chirp_response;
    cvec d_down_chirp_response;
    fvec d_band_taps;
    std::vector<filter_outputs> d_outputs;
    fvec d_band_energy;
    bool d_has_jumped = false; //!< Then the streams' newest blocks say nothing of its samples.
};

} // namespace gr::dmsvc::burst
