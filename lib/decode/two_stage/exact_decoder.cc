// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/two_stage/exact_decoder.h"

#include "decode/correlation/correlation_pass.h"
#include "decode/support/candidate.h"
#include "decode/two_stage/demodulate.h"
#include "decode/two_stage/singles_mmp.h"

#include <optional>

namespace gr::dmsvc
{
namespace
{

// The objective is evaluated on the runs that correlate best: up to this many, down to this share
// of the best one's correlation. To tune them, widen either until the errors of
// `dmsvc sim --preset paper --decoder two-stage-exact --channel 8-tap --snr 20` stop falling.
constexpr int most_runs = 12;
constexpr float least_share = 0.6F;
//! For a BPSK or QPSK single the correlation is the objective, but for rounding.
constexpr float rounding_share = 0.95F;

class exact_decoder : public decoding_algorithm
{
public:
    exact_decoder(const code& shape, int paths)
        : d_map(shape.map()), d_book(shape.columns()), d_paths(paths),
          d_correlator(make_correlator(shape, sliced_metric(d_map.qam()))),
          d_pass(d_map, *d_correlator, collision_depth(d_map)), d_residual(shape.m()), d_fit(shape),
          d_columns(d_map.nonzeros()), d_values(d_map.nonzeros())
    {
        if (d_map.singles() > 1)
            d_mmp.emplace(shape, paths, &d_fit);
    }

    int effort() const override { return d_paths; }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        clear(d_map, d_sparse);
        d_size = 0;
        std::copy_n(rx.channel_power.data(), rx.m, d_residual.channel_power.data());
        if (stage_one(rx) && stage_two(rx)) {
            demodulate(d_map, d_columns, d_values, d_sparse);
            d_map.to_bits(d_sparse, bits);
        } else {
            std::fill_n(bits, d_map.bits(), 0);
        }
        return {};
    }

private:
    //! Stage I: the blocks, one at a time, by eq. (15).
    bool stage_one(const observation& rx)
    {
        for (int k = 0; k < d_map.blocks(); ++k)
            if (!add_closest_run(true, update_residual(rx)))
                return false;
        return true;
    }

    //! Stage II: the singles, by eq. (26).
    bool stage_two(const observation& rx)
    {
        if (d_map.singles() == 0)
            return true;
        const float energy = update_residual(rx); // eq. (25)
        if (!d_mmp)
            return add_closest_run(false, energy);
        if (d_mmp->solve(d_sparse, d_residual.matched, d_residual) == nullptr)
            return false;
        d_fit.fit_symbols(singles_of(d_map, d_sparse), d_residual);
        for (int s = 0; s < d_map.singles(); ++s)
            append(d_sparse.start[d_map.blocks() + s], d_fit.value(s));
        return true;
    }

    //! Adds the run whose best QAM values leave the least residual.
    bool add_closest_run(bool block, float residual_energy)
    {
        d_pass.scan(d_residual.matched, residual_energy);
        top_k& runs = d_pass.runs(block);
        const float share = block || d_map.qam().levels() > 2 ? least_share : rounding_share;
        int winner = unplaced;
        float highest = -HUGE_VALF;
        float threshold = 0;
        for (int rank = 0, tried = 0; tried < most_runs; ++rank) {
            const ranked run = runs[rank];
            if (run.start == unplaced || float(run.score) < threshold)
                break;
            if (!can_place(d_map, d_sparse, block, run.start))
                continue;
            if (tried++ == 0)
                threshold = share * float(run.score);
            if (const float score = fit_run(block, run.start); score > highest) {
                highest = score;
                winner = run.start;
            }
        }
        if (winner == unplaced)
            return false;
        place(d_map, d_sparse, block, winner);
        fit_run(block, winner);
        for (int i = 0; i < (block ? d_map.block_len() : 1); ++i)
            append(winner + i, d_fit.value(i));
        return true;
    }

    //! Chooses a run's QAM values, and returns by how much they lower the objective.
    float fit_run(bool block, int start)
    {
        sparse_vector alone;
        clear(d_map, alone);
        alone.start[block ? 0 : d_map.blocks()] = start;
        d_fit.fit_symbols(alone, d_residual);
        return d_fit.score();
    }

    //! Eq. (22), with sliced values. Returns the residual's energy.
    float update_residual(const observation& rx)
    {
        return cancel(d_book, d_columns.data(), d_values.data(), d_size, rx, d_residual.matched)
            .energy();
    }

    void append(int column, gr_complex value)
    {
        d_columns[d_size] = column;
        d_values[d_size++] = value;
    }

    const mapping& d_map;
    const codebook& d_book;
    const int d_paths;
    std::unique_ptr<correlator> d_correlator;
    correlation_pass d_pass;
    observation d_residual; //!< What was received, less all that has been found.
    candidate d_fit;
    std::optional<singles_mmp> d_mmp;
    sparse_vector d_sparse{};
    // The elements in the order found.
    int d_size = 0;
    std::vector<int> d_columns;
    std::vector<gr_complex> d_values;
};

} // namespace

std::unique_ptr<decoding_algorithm> make_exact_two_stage_decoder(const code& shape, int effort)
{
    return std::make_unique<exact_decoder>(shape, singles_mmp::paths_for(shape, effort));
}

} // namespace gr::dmsvc
