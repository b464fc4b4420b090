// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/codebook.h"
#include "decode/aligned.h"

#include <gnuradio/gr_complex.h>

namespace gr::dmsvc
{

//! One complex value per subcarrier, as two arrays of padded(m) floats.
struct split_vector {
    explicit split_vector(int m) : re(padded(m)), im(padded(m)) {}
    aligned<float> re;
    aligned<float> im;
};

//! How well a codeword x matches what was received.
struct fit {
    float correlation = 0; //!< Re <h x, y>
    float power = 0;       //!< |h x|^2
    //! Estimated odds that another codeword was sent, if one was sent at all. 0 if unknown.
    float error_odds = 0;
};

/*!
 * All that a decoder needs of y and h, since |y - h x|^2 = energy - 2 Re <x, matched> + sum of
 * channel_power |x|^2. Both are scaled by one factor, so that the mean of `channel_power` is 1.
 */
struct observation {
    explicit observation(int subcarriers) : m(subcarriers), matched(m), channel_power(padded(m)) {}

    //! Takes a packet; a null h is flat. False if y or h is all zero or not finite, or if their
    //! powers are over 100 dB apart.
    bool load(const gr_complex* y, const gr_complex* h);
    fit measure(const gr_complex* codeword) const;
    //! |y - h x|^2, as a difference of floats as large as |y|^2.
    float distance(const fit& found) const { return energy - 2 * found.correlation + found.power; }

    int m;
    split_vector matched;         //!< conj(h) y
    aligned<float> channel_power; //!< |h|^2
    float energy = 0;             //!< |y|^2
};

} // namespace gr::dmsvc
