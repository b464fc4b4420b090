// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/codebook.h"

#include <gnuradio/gr_complex.h>

namespace gr::dmsvc
{

//! Writes the m subcarriers of sum_i values[i] * column(columns[i]).
void spread(const codebook& book, const int* columns, const gr_complex* values, int count,
            gr_complex* out);

//! The same for a complex codebook, scaled to a mean power of 1.
void spread_normalised(const codebook& book, const int* columns, const gr_complex* values,
                       int count, gr_complex* out);

} // namespace gr::dmsvc
