// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/algorithm.h"

#include <gnuradio/dmsvc/scheme.h>

namespace gr::dmsvc
{

/*!
 * Lowers the error floor of a search that follows the strongest correlations.
 *
 * With many bits on few subcarriers, the parts of some codewords cancel each other so far that
 * wrong columns lead every pass, at any SNR. More restarts from the same pass seldom help. But how
 * the parts overlap depends on the weights of the subcarriers, and with no noise any weights have
 * the same best codeword. So when the answer is unreliable although its residual is small, the
 * search is run again under other weights, and the codeword that is closest to the true y is kept.
 */
std::unique_ptr<decoding_algorithm> with_retries(const scheme& code,
                                                 std::unique_ptr<decoding_algorithm> search);

} // namespace gr::dmsvc
