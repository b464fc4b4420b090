// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/mapping.h"
#include "decode/correlation/correlator.h"
#include "decode/correlation/top_k.h"

namespace gr::dmsvc
{

//! The result of one pass over the codebook: the likeliest blocks and singles, best first.
class correlation_pass
{
public:
    //! `depth` bounds each list.
    correlation_pass(const mapping& map, correlator& method, int depth)
        : d_method(method), d_grid(method.make_grid()),
          d_blocks(d_grid, map.block_len(), map.block_limit(), depth),
          d_singles(d_grid, 1, map.single_limit(), depth)
    {
    }
    correlation_pass(const correlation_pass&) = delete;
    correlation_pass& operator=(const correlation_pass&) = delete;

    void scan(const split_vector& input, float energy)
    {
        d_scale = d_method.scan(input, energy, d_grid);
        d_blocks.reset();
        d_singles.reset();
    }

    top_k& runs(bool block) { return block ? d_blocks : d_singles; }

    //! The score of one column.
    int score(int column) const { return d_grid.at(column); }
    //! The score that a column gets for this correlation.
    float score_for(gr_complex correlation) const { return d_method.score(correlation * d_scale); }

private:
    correlator& d_method;
    score_grid d_grid;
    top_k d_blocks;
    top_k d_singles;
    float d_scale = 0;
};

//! The metric that comes closest to the correlation with the best QAM value.
inline metric sliced_metric(const constellation& qam)
{
    if (qam.levels() > 2)
        return metric::energy;
    return qam.is_real() ? metric::real_part : metric::both_parts;
}

//! A correlator for the columns that a code uses.
inline std::unique_ptr<correlator> make_correlator(const code& shape, metric kind)
{
    const mapping& map = shape.map();
    return correlator::make(shape.columns(), map.column_limit(),
                            map.blocks() > 0 ? map.block_len() : 1, kind);
}

//! A list this deep reaches past every run that could collide with the parts found so far.
inline int collision_depth(const mapping& map)
{
    return 32 + map.parts() * 2 * (map.block_len() + 1);
}

} // namespace gr::dmsvc
