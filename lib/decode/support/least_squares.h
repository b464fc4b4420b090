// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::dmsvc
{

/*!
 * Solves gram * x = values in place, for a real Gram matrix of `size` up to max_nonzeros, which
 * it may overwrite. Columns that the channel has made dependent give a finite answer.
 */
void solve_gram(float* gram, int size, gr_complex* values);

} // namespace gr::dmsvc
