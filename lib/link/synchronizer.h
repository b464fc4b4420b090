// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/detector.h"
#include "link/ofdm_demodulator.h"

namespace gr::dmsvc::burst
{

/*!
 * Turns a candidate into an FFT window and a few frequency offsets.
 *
 * The phase between the pilots gives the offset only up to whole turns, and one turn too many
 * negates the data symbol, which may be another codeword. So every likely offset is offered.
 */
class synchronizer
{
public:
    synchronizer(const waveform& shape, int spread, const front_ends& antennas);

    //! The likely offsets, best first. Moves the candidate's window to the middle of the paths.
    const std::vector<double>& offsets(candidate& found);

private:
    struct peak {
        float height; //!< The evidence for the offset, roughly.
        double cfo;
    };

    //! The delays, in samples, of the first and the last path.
    struct delay_span {
        int first;
        int last;
    };

    //! One antenna's channel by delay, as each pilot shows it.
    struct impulse_responses {
        cvec up_chirp;
        cvec down_chirp;
        float noise = 1;  //!< The power of one pilot's noise at a delay.
        float weight = 0; //!< Of their product, among the antennas.
    };

    void to_taps(const cvec& gains, cvec& taps);
    void add_to_profile(impulse_responses& taps);
    delay_span find_paths() const;
    void to_gains(const cvec& taps, float noise, const delay_span& kept, cvec& gains);
    void find_peaks(double coarse_cfo);
    void keep_likely_peaks();
    delay_span search(int64_t window, double coarse_cfo);

    const waveform& d_shape;
    const front_ends& d_antennas;
    int d_spread;
    int d_reach; //!< Paths are sought this many samples either way.
    int d_steps; //!< Points of the offset search for each sample of skew between the pilots.
    ofdm_demodulator d_ofdm;
    forward_dft d_fft;
    inverse_dft d_ifft;
    inverse_dft d_fine_ifft;
    double d_grid_step;  //!< Of the offset search, in subcarriers.
    cvec d_grid_phasors; //!< Undoes the phase between the pilots at each point of the search.
    cvec d_correlation;  //!< Of the pilots, at each point.
    fvec d_correlation_power;
    cvec d_up_chirp;
    cvec d_down_chirp;
    cvec d_product; //!< The down-chirp's gains times the conjugate of the up-chirp's.
    std::vector<impulse_responses> d_taps;
    fvec d_profile; //!< Power over noise by delay, from -d_reach, summed over the antennas.
    std::vector<peak> d_peaks;
    std::vector<double> d_offsets;
};

} // namespace gr::dmsvc::burst
