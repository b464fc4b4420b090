// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/algorithm.h"

#include <gnuradio/dmsvc/code.h>

namespace gr::dmsvc
{

/*!
 * The near-ML decoder of a code without a check.
 *
 * A *pass* correlates a vector with every column, and ranks the *runs*: the blocks, or the singles.
 * In the first pass each part sees the others as noise, so its best runs are only a guess. For most
 * packets that guess correlates far better than chance could (support/reliability.h), and is the
 * answer. Otherwise the decoder cancels the parts that it believes, which takes their interference
 * away, and makes a pass for the one in doubt. That finds the best part *given* the others. Several
 * parts can be wrong together, though, so last it builds whole codewords on the next best runs of
 * the first pass. list_moves.h makes these moves, list_decoder.cc chooses them, and the codeword
 * closest to y is kept throughout.
 *
 * No bound proves that the search may stop. It stops on evidence: if e^-8 wrong choices of a part
 * are expected to correlate as well as the one found, then about so few packets have a wrong one.
 * It asks for up to e^-16 as the SNR rises, and also doubts a weak amplitude or a residual that is
 * unlike noise.
 *
 * `effort` is the most passes of one search, or 0 for the default. retrying_decoder.h says when
 * there are more searches.
 */
std::unique_ptr<decoding_algorithm> make_list_decoder(const code& shape, int effort);

} // namespace gr::dmsvc
