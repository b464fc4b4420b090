// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/algorithm.h"

#include <gnuradio/dmsvc/code.h>

namespace gr::dmsvc
{

/*!
 * The near-ML list decoder of a checked code: a branch-and-bound search on one pass.
 *
 * A codeword's correlation is the sum of its block's, its single's and its check's, and any two
 * positions give the third. So the decoder lists the parts, strongest first, pairs each with the
 * stronger ones of another kind, and looks the third part up. It stops once the strongest part and
 * twice the next one on the list fall short of the best codeword.
 *
 * `effort` is the most parts that it lists for one packet.
 */
std::unique_ptr<decoding_algorithm> make_checked_decoder(const code& shape, int effort);

} // namespace gr::dmsvc
