// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/vectors.h"

//! The vector kernels that run on each OFDM symbol. Their vectors are of one size, in whole lanes.
namespace gr::dmsvc::burst
{

//! out[i] = exp(j step ramp[i])
void fill_phasors(const fvec& ramp, float step, cvec& out);

//! out[i] = factor a[i] b[i]. `out` may be one of the inputs.
void multiply(const cvec& a, const cvec& b, gr_complex factor, cvec& out);

//! out[i] = a[i] + weight b[i]. `out` may be one of the inputs.
void add_scaled(const cvec& a, float weight, const cvec& b, cvec& out);

//! to[i] += weight b[i]
void add_scaled(gr_complex* to, float weight, const cvec& b);

//! The sum of |a|^2, for any count.
float energy(const gr_complex* a, int count);

inline float energy(const cvec& a)
{
    return energy(a.data(), int(a.size()));
}

//! The sum of |a - b|^2.
float distance(const cvec& a, const cvec& b);

//! out = matrix in. The real matrix has out.size() rows and an even number of columns, which it
//! holds one after another. `in` may be longer than that.
void matrix_product(const fvec& matrix, const cvec& in, cvec& out);

//! A signal of some power through `channel`, in unit noise, has the variance 1 + power |channel|^2.
struct whitening {
    float energy;          //!< The sum of |received|^2 / variance.
    float log_determinant; //!< The sum of ln(variance).
};
whitening whiten(const cvec& received, const cvec& channel, float signal_power);

} // namespace gr::dmsvc::burst
