// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/algorithm.h"

#include <gnuradio/dmsvc/code.h>

namespace gr::dmsvc
{

/*!
 * The near-ML decoder. One pass over the codebook gives a first guess, and most packets end there.
 * While that is unreliable it searches again for the weakest part with the others cancelled, and
 * then grows new codewords from the next best blocks and singles. It keeps the codeword closest to
 * y.
 *
 * `effort` is the most passes over the codebook that one packet may take.
 */
std::unique_ptr<decoding_algorithm> make_list_decoder(const code& shape, int effort);

} // namespace gr::dmsvc
