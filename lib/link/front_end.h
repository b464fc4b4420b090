// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/waveform.h"

#include <gnuradio/fft/fft.h>

namespace gr::dmsvc::burst
{

/*!
 * Rids the stream of what is not a number, of DC, and of narrowband interferers.
 *
 * It works in blocks on a fixed grid, so its output does not depend on how the input was cut.
 * Interferers are cut from half-overlapping Hann frames, which holds the output back by one
 * block. A stream that has none of the three passes unchanged.
 */
class front_end
{
public:
    explicit front_end(const waveform& shape);

    int block_len() const { return d_block_len; }
    //! Takes the next block and writes the one before. Samples past `count` are silence.
    void clean(const gr_complex* block, int count, gr_complex* out);
    //! Forgets the DC and the interferers that it has learnt.
    void forget();

    bool is_notching() const { return !d_notched_bins.empty(); }
    //! Whether this frequency, in subcarriers, is being cut out.
    bool is_notched(double frequency) const;

private:
    void remove_dc(gr_complex* samples, int count);
    void learn_spectrum();
    void place_notches();

    const waveform& d_shape;
    int d_block_len;
    fft::fft_complex_fwd d_fft;
    fft::fft_complex_rev d_ifft;
    fvec d_window;
    cvec d_frame;   //!< The last two blocks.
    cvec d_overlap; //!< Interference that the last frame found in its second half.

    std::complex<double> d_dc;
    double d_dc_weight = 0; //!< 1 / variance of d_dc.

    fvec d_level; //!< Running mean of each bin's power, in octaves.
    fvec d_scratch;
    std::vector<int> d_notched_bins; //!< Ascending.
    unsigned d_frames = 0;
};

} // namespace gr::dmsvc::burst
