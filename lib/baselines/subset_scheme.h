// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/family.h"
#include "code/codebook.h"
#include "code/subset_code.h"

#include <array>

namespace gr::dmsvc
{

using column_set = std::array<int, max_baseline_nonzeros>;

//! A scheme whose first bits choose `nonzeros` columns of a random codebook: SVC, ESVC and SSC.
class subset_scheme : public baseline
{
public:
    int n() const override { return d_book.n(); }
    int nonzeros() const { return params().nonzeros; }
    const codebook& book() const { return d_book; }
    const subset_code& positions() const { return d_positions; }

protected:
    subset_scheme(const baseline_params& params, int symbol_bits)
        : baseline(params),
          d_book(codebook::random(params.m, count_positions(params, params.nonzeros, symbol_bits),
                                  params.seed)),
          d_positions(d_book.n(), params.nonzeros)
    {
    }

private:
    gr_complex entry(int subcarrier, int column) const override
    {
        return d_book.column(column)[subcarrier];
    }

    codebook d_book;
    subset_code d_positions;
};

} // namespace gr::dmsvc
