// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/waveform.h"

#include <gnuradio/fft/fft.h>

namespace gr::dmsvc::burst
{

/*!
 * Cuts narrowband interferers out of half-overlapping Hann frames of two blocks each.
 *
 * A running spectrum says where they are. An interferer may be keyed on and off, so each frame
 * is asked whether it is on. A frame that holds one of its edges would spread that edge into the
 * quiet beside it, so no stretch is changed that this would make louder.
 */
class notch_filter
{
public:
    notch_filter(const waveform& shape, int block_len);

    /*!
     * Writes the first block of a frame. Returns the share of it from which interference was cut.
     * \param is_whole false if the frame ends in padding, from which nothing is learnt.
     */
    float filter(const gr_complex* frame, bool is_whole, gr_complex* out);
    //! Forgets the interferers.
    void forget();
    //! Whether this frequency, in subcarriers, holds an interferer.
    bool is_notched(double frequency) const;

private:
    void transform(const gr_complex* frame);
    void learn_spectrum();
    void place_notches();
    bool is_interferer_on() const;
    float subtract(gr_complex* block) const;
    float band_mean(const fvec& bins) const;

    const waveform& d_shape;
    int d_block_len;
    int d_half_band; //!< The bins on each side of 0 Hz that the subcarriers cover.
    fft::fft_complex_fwd d_fft;
    fft::fft_complex_rev d_ifft;
    fvec d_window;       //!< Each weight twice, for the two parts of a sample.
    cvec d_interference; //!< In the next block to be written, as far as the frames have shown it.
    bool d_was_on = false;

    fvec d_power; //!< Of each bin, in the last frame.
    fvec d_level; //!< Running mean of that, in octaves.
    fvec d_sorted;
    std::vector<int> d_notched_bins; //!< Ascending.
    bool d_is_watching = false;
    unsigned d_frames = 0;
};

} // namespace gr::dmsvc::burst
