// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/dc_blocker.h"
#include "link/notch_filter.h"

#include <deque>

namespace gr::dmsvc::burst
{

/*!
 * One antenna's stream, rid of what is not a number, of DC, and of narrowband interferers.
 *
 * It works in blocks on a fixed grid, so its output does not depend on how the input was cut. The
 * notches hold the output back by one block. A stream that has none of the three is unchanged.
 */
class front_end
{
public:
    static int block_len(const waveform& shape) { return shape.fft_len * 3 / 4; }

    //! The last `depth` samples of the stream can be read.
    front_end(const waveform& shape, int depth);

    //! Where the caller gathers the next block.
    gr_complex* input() { return d_input.data(); }
    //! Takes `count` samples of input(), and silence for the rest. Adds a block to the stream.
    void clean(int count);
    //! Forgets the DC and the interferers that it has learnt.
    void forget();

    const history<gr_complex>& stream() const { return d_stream; }
    //! The mean power of some samples of the stream.
    float mean_power(int64_t first, int count) const;
    //! The subcarriers that were cut out of some samples, for a burst with this frequency offset.
    void find_notched(int64_t first, int count, double cfo, std::vector<int>& subcarriers) const;

private:
    const waveform& d_shape;
    int d_block_len;
    dc_blocker d_dc;
    notch_filter d_notches;
    cvec d_input;
    cvec d_frame; //!< The last two blocks.
    history<gr_complex> d_stream;
    history<float> d_notched_share; //!< Of each block.
};

//! One for each antenna. All streams are equally long.
using front_ends = std::deque<front_end>;

} // namespace gr::dmsvc::burst
