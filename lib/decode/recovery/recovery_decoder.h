// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/algorithm.h"
#include "decode/recovery/mmp.h"

#include <gnuradio/dmsvc/code.h>

namespace gr::dmsvc
{

/*!
 * A general sparse-recovery algorithm as a decoder: "omp", "mmp" (breadth-first), "mmp-df"
 * (depth-first) or "amp". It searches with no knowledge of blocks, and then takes the codeword
 * nearest to its estimate. `effort` counts MMP's paths or AMP's iterations; 0 is the default.
 */
std::unique_ptr<decoding_algorithm> make_recovery_decoder(const code& shape,
                                                          const std::string& algorithm, int effort);
std::unique_ptr<decoding_algorithm> make_amp_decoder(const code& shape, int effort);

//! Refuses an effort above `most`, and returns the one in force.
int choose_effort(int effort, int usual, int most, const std::string& algorithm);
//! What "omp", "mmp" or "mmp-df" means at this effort. Refuses an effort out of range.
mmp_params mmp_settings(const std::string& algorithm, int depth, int effort);

} // namespace gr::dmsvc
