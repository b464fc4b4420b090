// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/draft.h"
#include "decode/projection.h"

namespace gr::dmsvc
{

//! A draft with the best symbols for its columns, and how close that comes to what was received.
class candidate
{
public:
    explicit candidate(const code& shape);

    //! Takes the draft's columns and chooses their symbols.
    void fit_symbols(const word& draft, const observation& seen);
    //! Takes a codeword as it is.
    void assume(const word& given, const observation& seen);

    //! What is left of the matched signal when all parts are cancelled but those in `kept`, a mask.
    moments cancel_except(uint32_t kept, const observation& seen, split_vector& out) const;

    //! Its starts, and its labels if it is complete.
    const word& sparse() const { return d_word; }
    //! |y|^2 - |y - h x|^2: higher is closer.
    float score() const { return 2 * d_fit.correlation - d_fit.power; }
    fit match() const { return d_fit; }

    gr_complex value(int element) const { return d_values[element]; }
    //! The element's column, correlated with what is left after all elements are cancelled.
    gr_complex leftover(int element) const { return d_leftover[element]; }
    float overlap(int first, int second) const { return d_gram[first * d_size + second]; }

private:
    void take_columns(const word& draft, const observation& seen);
    void slice(const gr_complex* estimates);
    void settle();
    bool improve();

    const mapping& d_map;
    const codebook& d_book;
    word d_word{};
    int d_size = 0;
    fit d_fit;
    std::array<int, max_nonzeros> d_columns{};
    std::array<uint8_t, max_nonzeros> d_parts{};
    std::array<float, max_nonzeros> d_amplitudes{};
    std::vector<gr_complex> d_values, d_matched, d_leftover;
    std::vector<float> d_gram, d_factors;
};

} // namespace gr::dmsvc
