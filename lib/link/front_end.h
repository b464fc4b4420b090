// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/dc_blocker.h"
#include "link/notch_filter.h"

#include <array>
#include <deque>

namespace gr::dmsvc::burst
{

/*!
 * One antenna's stream, rid of what is not a number, of DC, and of narrowband interferers.
 *
 * It works in blocks on a fixed grid, so its output does not depend on how the input was cut.
 * While it notches, the output is one block late. A stream that has none of the three is unchanged.
 *
 * Bursts can be subtracted from the output, also a little ahead of it: each block is added to what
 * already stands in its place.
 */
class front_end
{
public:
    static int block_len(const waveform& shape) { return shape.fft_len * 3 / 4; }

    //! The last `depth` samples before end() can be read.
    front_end(const waveform& shape, int depth);

    //! Adds samples to the next block, which must have room for them. Cleans it once it is full.
    void take(const gr_complex* samples, int count);
    //! Fills the next block up with silence, and cleans it.
    void pad();
    //! Forgets the DC and the interferers that it has learnt.
    void forget();

    //! Adds `weight` times some samples, which may end up to ahead() samples after end().
    void add(int64_t first, float weight, const cvec& samples);
    //! Takes back all that was added after end().
    void clear_ahead() { d_added_until = 0; }

    //! The output, from an index before end().
    const gr_complex* at(int64_t index) const { return d_output.at(index); }
    int64_t end() const { return d_end; }
    bool is_late() const { return d_end < d_stream.end(); }
    //! The energy of the last few blocks, before they were cleaned.
    float recent_energy() const;
    //! The mean power of some samples, as far as they have come.
    float mean_power(int64_t first, int count) const;
    //! The subcarriers that were cut out of some samples, for a burst with this frequency offset.
    void find_notched(int64_t first, int count, double cfo, std::vector<int>& subcarriers) const;

private:
    void clean(const gr_complex* block, int count);

    int ahead() const { return 4 * d_shape.fft_len; }

    const waveform& d_shape;
    int d_block_len;
    dc_blocker d_dc;
    notch_filter d_notches;
    cvec d_input; //!< The next block.
    int d_filled = 0;
    history<gr_complex> d_stream; //!< The last blocks, while they are cleaned.
    history<gr_complex> d_output;
    int64_t d_end = 0;
    int64_t d_added_until = 0;      //!< Ahead of d_end, the output holds nothing from here on.
    history<float> d_notched_share; //!< Of each block.
    std::array<float, 5> d_energies{};
};

//! One for each antenna.
using front_ends = std::deque<front_end>;

//! All antennas have their samples up to here.
int64_t common_end(const front_ends& antennas);

} // namespace gr::dmsvc::burst
