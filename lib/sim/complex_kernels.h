// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/random_source.h"

namespace gr::dmsvc::sim
{

// Both work on whole_groups(size) samples.

//! out[k] = sum over t < count of weights[t] * rows[t * stride + k]. A stride of -1 convolves.
void weighted_sum(const gr_complex* weights, size_t count, const gr_complex* rows, ptrdiff_t stride,
                  gr_complex* out, size_t size);

//! sum[k] += a[k] * b[k]
void add_product(const gr_complex* a, const gr_complex* b, gr_complex* sum, size_t size);

} // namespace gr::dmsvc::sim
