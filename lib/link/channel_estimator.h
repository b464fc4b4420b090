// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/dft.h"
#include "link/waveform.h"

namespace gr::dmsvc::burst
{

//! The delays within which a channel's paths lie.
struct delay_window {
    int width = 0;     //!< Which of the estimator's widths; 0 is a single path.
    double centre = 0; //!< In samples.
};

struct channel_fit {
    delay_window window;
    float evidence = 0; //!< Log-likelihood ratio of such a channel to none.
    float cost = 0;     //!< By how much that is less than the estimate's own likelihood ratio.
    float freedom = 0;  //!< The dimensions of noise that the estimate holds.
    float residual = 0; //!< The energy of the input outside the window.
    float delay = 0;    //!< Of the strongest path, in samples.
};

/*!
 * The MMSE estimate of a channel from noisy gains, one a subcarrier.
 *
 * It tries delay windows from a single path up to the whole prefix, each where it holds the most
 * energy, and keeps the one with the highest evidence.
 */
class channel_estimator
{
public:
    explicit channel_estimator(const waveform& shape);

    /*!
     * \param noise the variance of each raw gain; above 0.
     * \param lost subcarriers whose raw gains are unknown, and given as zero. They come out so too.
     * \param least_width the widths up to this one are all tried, however well another fits.
     */
    channel_fit estimate(const cvec& raw, float noise, const std::vector<int>& lost, cvec& channel,
                         int least_width = 0);
    //! The same within a given window.
    channel_fit estimate_in(const delay_window& window, const cvec& raw, float noise,
                            const std::vector<int>& lost, cvec& channel);

    //! Raw gains at one antenna, and the variance of each.
    struct sounding {
        const cvec* raw;
        float noise;
    };
    //! The window with the highest evidence at all antennas together, up to the width `widest`.
    channel_fit shared_window(const std::vector<sounding>& antennas, int widest = any_width);
    static constexpr int any_width = 5;

    /*!
     * The response, in each bin of an FFT of fine_len() points, of a channel that was estimated in
     * this window, with `delay` samples more. It goes on beyond the band, as a symbol's edges do.
     */
    void interpolate(const delay_window& window, const cvec& channel, const std::vector<int>& lost,
                     double delay, cvec& response);

private:
    //! The modes of the channels in a window of one width, and the last projection on them.
    struct basis {
        int half_steps; //!< Half the width, in steps of the delay profile.
        fvec shares;    //!< Of the channel's energy, for each mode.
        fvec analysis;  //!< From subcarriers to modes.
        fvec synthesis; //!< And back.
        fvec extension; //!< From modes to fine bins.
        cvec weights;
        cvec centring; //!< Moves `centre` to delay 0.
        double centre = 0;
    };

    basis make_basis(double width) const;
    void add_to_profile(const cvec& raw, double weight);
    static float choice_cost(int width);
    double best_centre(int half_steps) const;
    channel_fit project(const delay_window& window, const cvec& raw, float noise);
    void synthesize(const delay_window& window, cvec& channel);
    void finish(const delay_window& window, const cvec& raw, float noise,
                const std::vector<int>& lost, cvec& channel);

    const waveform& d_shape;
    int d_reach; //!< The profile covers this many steps on each side of delay 0.
    inverse_dft d_ifft;
    std::vector<basis> d_bases;
    std::vector<double> d_cumulative; //!< Of the delay profile.
    cvec d_centred;
    cvec d_filled;
    cvec d_smoothed;
    fvec d_fine_frequencies; //!< In subcarriers.
    cvec d_fine_delay;
};

//! The raw gains that a symbol shows, given its codeword and an estimate of the channel.
void observe_channel(const cvec& data, const cvec& codeword, const cvec& channel, cvec& out);

//! Multiplies a channel by the one gain that fits a symbol best. Returns the energy that is left.
float fit_gain(const cvec& data, const cvec& codeword, cvec& channel, cvec& scratch);

//! `noise`, or more if a symbol holds more energy than any codeword would give it.
float noise_with_pulses(float noise, const cvec& data, const cvec& channel, float live);

//! The variance of the channel's power across the band, over its squared mean. Rayleigh gives 1.
double selectivity(const cvec& channel, int m);

} // namespace gr::dmsvc::burst
