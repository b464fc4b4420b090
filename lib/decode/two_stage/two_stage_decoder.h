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

/*!
 * "two-stage-exact": Algorithm 1 with the paper's own objectives. Each block minimises eq. (15)
 * and the singles minimise eq. (26), both with QAM values, and what is cancelled is sliced. As in
 * Algorithm 1, each choice is made once.
 *
 * `effort` is the number of paths that MMP keeps, for two or more singles.
 */
std::unique_ptr<decoding_algorithm> make_exact_two_stage_decoder(const code& shape, int effort);

} // namespace gr::dmsvc
