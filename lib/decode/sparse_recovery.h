// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/pursuit.h"
#include "decode/search.h"

#include <gnuradio/dmsvc/code.h>

namespace gr::dmsvc
{

/*!
 * A general sparse-recovery algorithm as a decoder: "omp", "mmp" (breadth-first), "mmp-df"
 * (depth-first) or "amp". It searches with no knowledge of blocks, and then takes the codeword
 * nearest to its estimate. `effort` counts MMP's paths or AMP's iterations; 0 is the default.
 */
std::unique_ptr<search> make_recovery_search(const code& shape, const std::string& algorithm,
                                             int effort);

//! What "omp", "mmp" or "mmp-df" means at this effort. Refuses an effort out of range.
pursuit_params pursuit_settings(const std::string& algorithm, int depth, int effort);

} // namespace gr::dmsvc
