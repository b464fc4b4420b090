// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/channel_estimator.h"
#include "link/detector.h"
#include "link/ofdm_demodulator.h"

namespace gr::dmsvc::burst
{

//! What the pilots say of a burst, if its frequency offset is the one supposed.
struct pilot_estimate {
    explicit pilot_estimate(int m) : raw(m), channel(m), data(m) {}

    int64_t window = 0;       //!< First sample of the up-chirp's FFT window.
    int64_t start = 0;        //!< The burst's first sample, by its strongest path.
    double cfo = 0;           //!< In subcarriers.
    int live = 0;             //!< Subcarriers that no interferer has taken.
    float noise = 0;          //!< Variance on each subcarrier.
    float evidence = 0;       //!< Log-likelihood ratio of pilots to noise.
    float imbalance = 0;      //!< Log-likelihood ratio of unequal pilots to equal ones.
    bool is_balanced = false; //!< Both pilots are there.
    cvec raw;                 //!< The mean of the pilots' gains.
    cvec channel;             //!< At the centre of the first data symbol.
    cvec data;                //!< The first data symbol, unscrambled.
};

/*!
 * Turns a candidate into timing, frequency and channel.
 *
 * The phase between the pilots gives the offset only up to whole turns, and one turn too many
 * negates the data symbol, which is then another codeword. So every likely offset is offered.
 */
class synchronizer
{
public:
    synchronizer(const waveform& shape, int spread, ofdm_demodulator& ofdm,
                 channel_estimator& estimator);

    //! The likely offsets, best first. Moves the candidate's window to the middle of the paths.
    const std::vector<double>& offsets(candidate& found);
    void estimate_at(int64_t window, double cfo, pilot_estimate& out);

private:
    struct peak {
        float height;
        double cfo;
    };

    struct paths {
        int first; //!< Delay, in samples.
        int last;
        float noise; //!< Variance of one pilot's gain on a subcarrier.
    };

    void read_pilots(int64_t window, double cfo);
    void to_taps(const cvec& gains, cvec& taps);
    paths find_paths() const;
    void to_gains(const cvec& taps, const paths& kept, cvec& gains);
    void find_peaks(double coarse_cfo);
    paths search(int64_t window, double coarse_cfo);
    float noise_colour(const pilot_estimate& found) const;
    double measure(int64_t window, double cfo, pilot_estimate& out);

    const waveform& d_shape;
    int d_spread;
    int d_reach; //!< Paths are sought this many samples either way.
    ofdm_demodulator& d_ofdm;
    channel_estimator& d_estimator;
    fft::fft_complex_fwd d_fft;
    fft::fft_complex_rev d_ifft;
    fft::fft_complex_rev d_fine_ifft;
    double d_grid_step;  //!< Of the offset search, in subcarriers.
    cvec d_grid_phasors; //!< Undoes the phase between the pilots at each point of the search.
    cvec d_first;        //!< The channel as the up-chirp shows it.
    cvec d_second;
    cvec d_scratch;
    cvec d_first_taps; //!< d_first by delay.
    cvec d_second_taps;
    std::vector<peak> d_peaks;
    std::vector<double> d_offsets;
};

} // namespace gr::dmsvc::burst
