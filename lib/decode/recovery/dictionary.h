// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"
#include "decode/recovery/sign_matrix.h"

#include <vector>

namespace gr::dmsvc
{

//! A matrix A as a greedy search sees it: through the rows of its real Gram matrix A^H A.
class dictionary
{
public:
    virtual ~dictionary() = default;

    int size() const { return d_size; }
    //! The squared length of a column.
    virtual float norm(int column) const = 0;

    //! Gram rows of padded(size()) floats, good until the next call. `count` is at most `depth`.
    void rows(const int* columns, int count, const float** out);
    //! out = from - sum of weights[i] times the row of columns[i]; `out` may be `from`.
    void subtract(const float* from, const int* columns, const float* weights, int count,
                  float* out);

protected:
    //! `depth` is the most rows that are needed at once.
    dictionary(int size, int depth);
    virtual void compute_row(int column, float* row) = 0;
    //! Drops the rows computed so far.
    void forget();

private:
    int d_size;
    int d_capacity;
    aligned<float> d_rows;
    std::vector<int> d_slot;   //!< Where each column's row is, or -1.
    std::vector<int> d_cached; //!< The column in each slot.
    std::vector<const float*> d_in_use;
};

//! H G: a codebook's first `size` columns behind a channel. Allocates only when constructed.
class faded_dictionary : public dictionary
{
public:
    //! The codebook must outlive this.
    faded_dictionary(const codebook& book, int size, int depth)
        : faded_dictionary(book.column(0), book.m(), size, depth)
    {
    }
    //! The same for any columns of +1 and -1, padded(m) apart.
    faded_dictionary(const int8_t* chips, int m, int size, int depth);

    //! Takes the channel of `rx`, and returns G' matched, which is good until the next call.
    const split_vector& correlate(const split_vector& matched, const observation& rx);
    //! The same for one real vector. Rows stay cached for as long as the channel is the same.
    const float* correlate(const float* matched, const float* channel_power);
    float norm(int /*column*/) const override { return d_norm; }

private:
    void compute_row(int column, float* row) override;

    const int8_t* d_chips;
    sign_matrix d_transposed;
    std::vector<float> d_channel_power;
    aligned<float> d_weighted;
    split_vector d_correlations;
    float d_norm = 0;
};

} // namespace gr::dmsvc
