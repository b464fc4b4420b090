// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/support/column_ops.h"
#include "decode/support/partial_support.h"

namespace gr::dmsvc
{

//! A support with the best symbols for its columns, and how close that comes to what was received.
class candidate
{
public:
    explicit candidate(const code& shape);

    //! Takes the support's columns and chooses their symbols.
    void fit_symbols(const sparse_vector& support, const observation& rx);
    //! Takes a codeword as it is.
    void assume(const sparse_vector& given, const observation& rx);

    //! The matched residual when all parts are cancelled but those in `kept`, a mask.
    moments cancel_except(uint32_t kept, const observation& rx, split_vector& out) const;

    //! Its starts, and its labels if it is complete.
    const sparse_vector& sparse() const { return d_sparse; }
    //! |y|^2 - |y - h x|^2: higher is closer.
    float score() const { return 2 * d_fit.correlation - d_fit.power; }
    fit match() const { return d_fit; }

    gr_complex value(int element) const { return d_values[element]; }
    //! The element's column, correlated with the residual after all elements are cancelled.
    gr_complex residual(int element) const { return d_residual[element]; }
    float overlap(int first, int second) const { return d_gram[first * d_size + second]; }

private:
    void take_columns(const sparse_vector& support, const observation& rx);
    void slice(const gr_complex* estimates);
    void update_fit();
    bool improve();

    const mapping& d_map;
    const codebook& d_book;
    sparse_vector d_sparse{};
    int d_size = 0;
    fit d_fit;
    std::array<int, max_nonzeros> d_columns{};
    std::array<uint8_t, max_nonzeros> d_parts{};
    std::array<float, max_nonzeros> d_amplitudes{};
    std::vector<gr_complex> d_values, d_matched, d_residual;
    std::vector<float> d_gram, d_factors;
};

} // namespace gr::dmsvc
