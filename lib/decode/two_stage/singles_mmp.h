// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/require.h"
#include "decode/recovery/mmp.h"
#include "decode/support/candidate.h"

namespace gr::dmsvc
{

//! Stage II for several singles: MMP on eq. (26), among the supports that a codeword can have.
class singles_mmp : support_metric
{
public:
    //! The paths that an effort stands for. Refuses one out of range.
    static int paths_for(const code& shape, int effort)
    {
        const int most = mmp::max_paths(std::max(1, shape.map().singles()), children);
        require_range("effort", effort, 0, most, "for the two-stage decoder of this code");
        return effort > 0 ? effort : std::min(most, default_paths);
    }

    //! With `qam_fit`, supports are compared with their best QAM values, and not with free ones.
    singles_mmp(const code& shape, int paths, candidate* qam_fit = nullptr)
        : d_map(shape.map()), d_dictionary(shape.columns(), d_map.single_limit(), d_map.singles()),
          d_mmp(d_dictionary, {d_map.singles(), children, paths}), d_qam_fit(qam_fit)
    {
    }

    //! Completes a support that has its blocks. Returns the values of eq. (27), or null on failure.
    const gr_complex* solve(sparse_vector& support, const split_vector& residual,
                            const observation& rx)
    {
        d_support = &support;
        d_rx = &rx;
        d_mmp.allow_all();
        for (int b = 0; b < d_map.blocks(); ++b)
            d_mmp.forbid(support.start[b] - 1, support.start[b] + d_map.block_len() + 1);
        const sparse_estimate* found = d_mmp.solve(d_dictionary.correlate(residual, rx), this);
        return found != nullptr && adopt(*found) ? found->values.data() : nullptr;
    }

private:
    static constexpr int children = 4;
    static constexpr int default_paths = 32;

    bool adopt(const sparse_estimate& found)
    {
        std::copy_n(found.columns.begin(), d_map.singles(), &d_support->start[d_map.blocks()]);
        return d_map.allows(d_support->start.data());
    }

    double evaluate(const sparse_estimate& found) override
    {
        if (!adopt(found))
            return ruled_out;
        if (d_qam_fit == nullptr)
            return found.explained;
        d_qam_fit->fit_symbols(singles_of(d_map, *d_support), *d_rx);
        return d_qam_fit->score();
    }

    const mapping& d_map;
    faded_dictionary d_dictionary;
    mmp d_mmp;
    candidate* d_qam_fit;
    const observation* d_rx = nullptr;
    sparse_vector* d_support = nullptr;
};

} // namespace gr::dmsvc
