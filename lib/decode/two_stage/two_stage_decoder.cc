// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/two_stage/two_stage_decoder.h"

#include "decode/correlation/correlation_pass.h"
#include "decode/recovery/recovery_decoder.h"
#include "decode/support/candidate.h"
#include "decode/support/least_squares.h"

#include <numeric>
#include <optional>

namespace gr::dmsvc
{
namespace
{

constexpr int mmp_children = 4;
constexpr int default_paths = 32;

// The exact objective is evaluated on the runs that correlate best: up to this many, down to this
// share of the best one's correlation. To tune them, widen either until the errors of
// `dmsvc sim --preset paper --decoder two-stage-exact --channel 8-tap --snr 20` stop falling.
constexpr int most_runs = 12;
constexpr float least_share = 0.6F;
//! For a BPSK or QPSK single the correlation is the objective, but for rounding.
constexpr float rounding_share = 0.95F;

//! The paths that an effort stands for. Refuses one out of range.
int paths_for(const mapping& map, int effort)
{
    const int most = mmp::max_paths(std::max(1, map.singles()), mmp_children);
    return choose_effort(effort, default_paths, most, "two-stage");
}

//! If `Exact`, runs and supports are compared with their best QAM values, and not with free ones.
template <bool Exact>
class two_stage_decoder : public decoding_algorithm, support_metric
{
public:
    two_stage_decoder(const code& shape, int effort)
        : d_map(shape.map()), d_book(shape.columns()), d_paths(paths_for(d_map, effort)),
          d_correlator(make_correlator(shape, Exact ? sliced_metric(d_map.qam()) : metric::energy)),
          d_pass(d_map, *d_correlator, collision_depth(d_map)), d_residual(shape.m()), d_fit(shape),
          d_columns(d_map.nonzeros()), d_values(d_map.nonzeros()),
          d_gram(size_t(d_map.nonzeros()) * d_map.nonzeros())
    {
        if (d_map.singles() > 1) {
            d_dictionary.emplace(d_book, d_map.single_limit(), d_map.singles());
            d_mmp.emplace(*d_dictionary, mmp_params{d_map.singles(), mmp_children, d_paths});
        }
    }

    int effort() const override { return d_paths; }

    //! Algorithm 1.
    fit decode(const observation& rx, uint8_t* bits) override
    {
        clear(d_map, d_sparse);
        d_size = 0;
        if (Exact)
            std::copy_n(rx.channel_power.data(), rx.m, d_residual.channel_power.data());
        if (stage_one(rx) && stage_two(rx)) {
            demodulate();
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
        for (int k = 0; k < d_map.blocks(); ++k)
            if (!add_run(true, rx))
                return false;
        return true;
    }

    //! Stage II: the singles, by MMP on eq. (26). For one single, MMP is a plain maximum.
    bool stage_two(const observation& rx)
    {
        if (!d_mmp)
            return d_map.singles() == 0 || add_run(false, rx);
        update_residual(rx);
        d_mmp->allow_all();
        for (int b = 0; b < d_map.blocks(); ++b)
            d_mmp->forbid(d_sparse.start[b] - 1, d_sparse.start[b] + d_map.block_len() + 1);
        const sparse_estimate* found =
            d_mmp->solve(d_dictionary->correlate(d_residual.matched, rx), this);
        if (found == nullptr || evaluate(*found) == ruled_out)
            return false;
        for (int s = 0; s < d_map.singles(); ++s) {
            d_columns[d_size + s] = found->columns[s];
            d_values[d_size + s] = Exact ? d_fit.value(s) : found->values[s]; // eq. (27)
        }
        return true;
    }

    //! Takes these singles into the support, and scores them if a codeword can have it.
    double evaluate(const sparse_estimate& found) override
    {
        std::copy_n(found.columns.begin(), d_map.singles(), &d_sparse.start[d_map.blocks()]);
        if (!d_map.allows(d_sparse.start.data()))
            return ruled_out;
        if (!Exact)
            return found.explained;
        d_fit.fit_symbols(singles_of(d_map, d_sparse), d_residual);
        return d_fit.score();
    }

    //! Adds the best block or single, with its values.
    bool add_run(bool block, const observation& rx)
    {
        d_pass.scan(d_residual.matched, update_residual(rx));
        const int start = strongest_run(block);
        if (start == unplaced)
            return false;
        place(d_map, d_sparse, block, start); // eq. (20)
        if (d_columns[d_size] != start)
            score_run(block, start);
        if (!Exact)
            estimate_values(length(block), rx);
        d_size += length(block);
        return true;
    }

    /*!
     * The start of the run that scores highest. The pass covers all the shifts of eq. (18), and the
     * runs that it could have misranked are compared in float.
     */
    int strongest_run(bool block)
    {
        top_k& runs = d_pass.runs(block);
        int winner = unplaced;
        float highest = ruled_out;
        float threshold = 0;
        for (int rank = 0, tried = 0; !Exact || tried < most_runs; ++rank) {
            const ranked run = runs[rank];
            if (run.start == unplaced || float(run.score) < threshold)
                break;
            if (!can_place(d_map, d_sparse, block, run.start))
                continue;
            if (tried++ == 0)
                threshold = least_rival(block, run.score);
            if (const float score = score_run(block, run.start); score > highest) {
                highest = score;
                winner = run.start;
            }
        }
        return winner;
    }

    //! The lowest 16-bit score of a run that could beat one with this score.
    float least_rival(bool block, int score) const
    {
        if (Exact)
            return (block || d_map.qam().levels() > 2 ? least_share : rounding_share) *
                   float(score);
        const int within_rounding = score - score / 16 - 2 * length(block);
        return float(within_rounding);
    }

    //! Puts a run into the next free elements, and returns its score.
    float score_run(bool block, int start)
    {
        std::iota(&d_columns[d_size], &d_columns[d_size] + length(block), start);
        return Exact ? fit_run(block, start) : correlate_run(length(block));
    }

    //! Eq. (15): chooses the run's QAM values, and returns by how much they lower the objective.
    float fit_run(bool block, int start)
    {
        sparse_vector alone;
        clear(d_map, alone);
        alone.start[block ? 0 : d_map.blocks()] = start;
        d_fit.fit_symbols(alone, d_residual);
        for (int i = 0; i < length(block); ++i)
            d_values[d_size + i] = d_fit.value(i);
        return d_fit.score();
    }

    //! Eq. (19): correlates the run with the residual, and returns the energy.
    float correlate_run(int length)
    {
        project(d_book, &d_columns[d_size], length, d_residual.matched, &d_values[d_size]);
        float energy = 0;
        for (int i = d_size; i < d_size + length; ++i)
            energy += dot(d_values[i], d_values[i]);
        return energy;
    }

    //! Eqs. (21) and (27): least squares on the run that correlate_run() has just seen.
    void estimate_values(int length, const observation& rx)
    {
        gram(d_book, &d_columns[d_size], length, rx, d_gram.data());
        solve_gram(d_gram.data(), length, &d_values[d_size]);
    }

    //! Eqs. (22) and (25): cancels all that has been found. Returns the residual's energy.
    float update_residual(const observation& rx)
    {
        return cancel(d_book, d_columns.data(), d_values.data(), d_size, rx, d_residual.matched)
            .energy();
    }

    //! Eq. (23): labels each element with the QAM point nearest to its column's value.
    void demodulate()
    {
        for (int part = 0, e = 0; part < d_map.parts(); ++part) {
            const auto at = std::find(d_columns.begin(), d_columns.end(), d_sparse.start[part]);
            const gr_complex* own = &d_values[at - d_columns.begin()];
            for (int i = 0; i < d_map.length(part); ++i)
                d_sparse.label[e++] = uint8_t(d_map.qam().slice(own[i] / d_map.amplitude(part)));
        }
    }

    int length(bool block) const { return block ? d_map.block_len() : 1; }

    const mapping& d_map;
    const codebook& d_book;
    const int d_paths;
    std::unique_ptr<correlator> d_correlator;
    correlation_pass d_pass;
    std::optional<faded_dictionary> d_dictionary;
    std::optional<mmp> d_mmp;
    observation d_residual; //!< What was received, less all that has been found.
    candidate d_fit;
    sparse_vector d_sparse{};
    // The elements in the order found. Their values are sliced if `Exact`, and unsliced otherwise.
    int d_size = 0;
    std::vector<int> d_columns;
    std::vector<gr_complex> d_values;
    std::vector<float> d_gram;
};

} // namespace

std::unique_ptr<decoding_algorithm> make_two_stage_decoder(const code& shape, int effort)
{
    return std::make_unique<two_stage_decoder<false>>(shape, effort);
}

std::unique_ptr<decoding_algorithm> make_exact_two_stage_decoder(const code& shape, int effort)
{
    return std::make_unique<two_stage_decoder<true>>(shape, effort);
}

} // namespace gr::dmsvc
