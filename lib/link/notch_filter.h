// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/dft.h"
#include "link/waveform.h"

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
     * Finds the interference in the next frame.
     * \param is_whole false if the frame ends in padding, from which nothing is learnt.
     */
    void examine(const gr_complex* frame, bool is_whole);
    //! Makes examine() look at the spectrum of the next frame, in which something may have begun.
    void watch() { d_is_watching = true; }
    //! Cleans the first block of that frame. Returns the share of it that was changed.
    float subtract(gr_complex* block) const;
    //! Whether its second block must wait for the next frame.
    bool is_active() const { return !d_notched_bins.empty() || d_is_on; }
    //! Forgets the interferers.
    void forget();
    //! Whether this frequency, in subcarriers, holds an interferer.
    bool is_notched(double frequency) const;

private:
    void transform(const gr_complex* frame);
    void learn_spectrum();
    void place_notches();
    bool is_interferer_on() const;
    float band_mean(const fvec& bins) const;

    const waveform& d_shape;
    int d_block_len;
    int d_half_band; //!< The bins on each side of 0 Hz that the subcarriers cover.
    forward_dft d_fft;
    inverse_dft d_ifft;
    fvec d_window;         //!< Each weight twice, for the two parts of a sample.
    cvec d_interference;   //!< In the frame's first block, by both frames that hold it.
    bool d_is_on = false;  //!< The interferer, in the last frame,
    bool d_was_on = false; //!< and in the one before.

    fvec d_power; //!< Of each bin, in the last frame.
    fvec d_level; //!< Running mean of that, in octaves.
    fvec d_sorted;
    std::vector<int> d_notched_bins; //!< Ascending.
    bool d_is_watching = false;
    unsigned d_frames = 0;
};

} // namespace gr::dmsvc::burst
