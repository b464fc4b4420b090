// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/two_stage/two_stage_decoder.h"

#include "decode/correlation/correlation_pass.h"
#include "decode/support/column_ops.h"
#include "decode/support/least_squares.h"
#include "decode/support/partial_support.h"
#include "decode/two_stage/demodulate.h"
#include "decode/two_stage/singles_mmp.h"

#include <optional>

namespace gr::dmsvc
{
namespace
{

//! The lowest 16-bit score that rounding could have put behind this one.
int within_rounding(int score, int length)
{
    return score - score / 16 - 2 * length;
}

class two_stage_decoder : public decoding_algorithm
{
public:
    two_stage_decoder(const code& shape, int paths)
        : d_map(shape.map()), d_book(shape.columns()), d_paths(paths),
          d_correlator(make_correlator(shape, metric::energy)),
          d_pass(d_map, *d_correlator, collision_depth(d_map)), d_residual(shape.m()),
          d_columns(d_map.nonzeros()), d_values(d_map.nonzeros()),
          d_gram(size_t(d_map.nonzeros()) * d_map.nonzeros())
    {
        if (d_map.singles() > 1)
            d_mmp.emplace(shape, paths);
    }

    int effort() const override { return d_paths; }

    //! Algorithm 1.
    fit decode(const observation& rx, uint8_t* bits) override
    {
        clear(d_map, d_sparse);
        d_size = 0;
        if (stage_one(rx) && stage_two(rx)) {
            demodulate(d_map, d_columns, d_values, d_sparse); // eq. (23)
            d_map.to_bits(d_sparse, bits);
        } else {
            std::fill_n(bits, d_map.bits(), 0);
        }
        return {};
    }

private:
    //! Stage I: the blocks, one at a time. Their supports add up to eq. (24).
    bool stage_one(const observation& rx)
    {
        for (int k = 0; k < d_map.blocks(); ++k) {
            const int start = strongest_run(true, update_residual(rx));
            if (start == unplaced)
                return false;
            place(d_map, d_sparse, true, start); // eq. (20)
            estimate_values(start, d_map.block_len(), rx);
        }
        return true;
    }

    //! Stage II: the singles, by MMP on eq. (26). For one single, MMP is a plain maximum.
    bool stage_two(const observation& rx)
    {
        if (d_map.singles() == 0)
            return true;
        const float energy = update_residual(rx); // eq. (25)
        if (d_mmp) {
            const gr_complex* values = d_mmp->solve(d_sparse, d_residual, rx);
            if (values == nullptr)
                return false;
            std::copy_n(&d_sparse.start[d_map.blocks()], d_map.singles(), &d_columns[d_size]);
            std::copy_n(values, d_map.singles(), &d_values[d_size]);
            return true;
        }
        const int column = strongest_run(false, energy);
        if (column == unplaced)
            return false;
        place(d_map, d_sparse, false, column);
        estimate_values(column, 1, rx);
        return true;
    }

    /*!
     * Eq. (19): the start of the run with the most correlation energy. The pass covers all the
     * shifts of eq. (18). Runs that its rounding could have misranked are compared in float.
     */
    int strongest_run(bool block, float residual_energy)
    {
        const int length = block ? d_map.block_len() : 1;
        d_pass.scan(d_residual, residual_energy);
        top_k& runs = d_pass.runs(block);
        int winner = unplaced;
        float most = -1;
        for (int rank = 0, threshold = 0;
             runs[rank].start != unplaced && runs[rank].score >= threshold; ++rank) {
            const ranked run = runs[rank];
            if (!can_place(d_map, d_sparse, block, run.start))
                continue;
            if (winner == unplaced)
                threshold = within_rounding(run.score, length);
            if (const float energy = correlate_run(run.start, length); energy > most) {
                most = energy;
                winner = run.start;
            }
        }
        return winner;
    }

    //! Eqs. (21) and (27): least squares on a run that strongest_run() has just chosen.
    void estimate_values(int start, int length, const observation& rx)
    {
        if (d_columns[d_size] != start)
            correlate_run(start, length);
        gram(d_book, &d_columns[d_size], length, rx, d_gram.data());
        solve_gram(d_gram.data(), length, &d_values[d_size]);
        d_size += length;
    }

    //! Eq. (22): cancels all that has been found, unsliced. Returns the residual's energy.
    float update_residual(const observation& rx)
    {
        return cancel(d_book, d_columns.data(), d_values.data(), d_size, rx, d_residual).energy();
    }

    //! Correlates a run with the residual, into the next free elements, and returns the energy.
    float correlate_run(int start, int length)
    {
        for (int i = 0; i < length; ++i)
            d_columns[d_size + i] = start + i;
        project(d_book, &d_columns[d_size], length, d_residual, &d_values[d_size]);
        float energy = 0;
        for (int i = d_size; i < d_size + length; ++i)
            energy += dot(d_values[i], d_values[i]);
        return energy;
    }

    const mapping& d_map;
    const codebook& d_book;
    const int d_paths;
    std::unique_ptr<correlator> d_correlator;
    correlation_pass d_pass;
    std::optional<singles_mmp> d_mmp;
    split_vector d_residual;
    sparse_vector d_sparse{};
    // The elements in the order found, with their unsliced estimates.
    int d_size = 0;
    std::vector<int> d_columns;
    std::vector<gr_complex> d_values;
    std::vector<float> d_gram;
};

} // namespace

std::unique_ptr<decoding_algorithm> make_two_stage_decoder(const code& shape, int effort)
{
    return std::make_unique<two_stage_decoder>(shape, singles_mmp::paths_for(shape, effort));
}

} // namespace gr::dmsvc
