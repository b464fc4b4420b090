// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/algorithm.h"

#include <gnuradio/dmsvc/code.h>

namespace gr::dmsvc
{

/*!
 * Algorithm 1 of the paper: each block by correlation energy, least squares, cancellation with the
 * unsliced estimate, then MMP for the singles. The L cyclic shifts of eq. (18) are one correlation
 * and a sliding sum. It considers only positions that a codeword can have.
 *
 * `effort` is the number of paths that MMP keeps; with one single, MMP is a plain maximum.
 */
std::unique_ptr<decoding_algorithm> make_two_stage_decoder(const code& shape, int effort);

} // namespace gr::dmsvc
