// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/recovery/amp_denoiser.h"
#include "decode/recovery/sign_matrix.h"

#include <gnuradio/dmsvc/code.h>

namespace gr::dmsvc
{

/*!
 * Approximate message passing with an element-wise denoiser. It weights each subcarrier by the
 * noise and interference on it, which on a flat channel is plain AMP, and takes the noise power
 * from the residual.
 */
class amp
{
public:
    explicit amp(const code& shape);

    //! The sparse vector plus nearly white noise: the denoiser's last input. Allocates nothing.
    const split_vector& estimate(const observation& rx, int iterations);

private:
    float weigh_residual(const observation& rx, float posterior_variance);

    int d_columns;
    element_prior d_prior;
    sign_matrix d_forward;
    sign_matrix d_transposed;
    split_vector d_mean;
    split_vector d_noisy;
    split_vector d_codeword;
    split_vector d_residual; //!< Matched, and divided by each subcarrier's variance.
};

} // namespace gr::dmsvc
