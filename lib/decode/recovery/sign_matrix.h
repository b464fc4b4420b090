// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/codebook.h"
#include "decode/aligned.h"

namespace gr::dmsvc
{

/*!
 * A matrix of +1 and -1 that multiplies float vectors at full precision. One vector register holds
 * every signed sum of two to four inputs, and each row picks its own with a lane look-up.
 */
class sign_matrix
{
public:
    //! Signs in a word: a multiple of what one look-up takes on every instruction set.
    static constexpr int word_signs = 24;

    //! `negative(row, column)` tells which entries are -1.
    template <class Negative>
    sign_matrix(int rows, int columns, Negative negative)
        : d_rows(padded(rows)), d_columns(columns),
          d_words(size_t(d_rows) * (columns / word_signs + 1)), d_sums(size_t(columns + 1) * 4 + 16)
    {
        for (int r = 0; r < rows; ++r)
            for (int c = 0; c < columns; ++c)
                d_words[size_t(c / word_signs) * d_rows + r] |= int32_t{negative(r, c)}
                                                                << (c % word_signs);
    }

    //! Reads `columns` floats. Writes padded(rows), of which those past `rows` mean nothing.
    void multiply(const float* in, float* out);

private:
    int d_rows;
    int d_columns;
    aligned<int32_t> d_words;
    aligned<float> d_sums;
};

} // namespace gr::dmsvc
