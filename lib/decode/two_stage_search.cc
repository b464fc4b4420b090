// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/two_stage_search.h"

#include "code/require.h"
#include "decode/draft.h"
#include "decode/least_squares.h"
#include "decode/projection.h"
#include "decode/pursuit.h"
#include "decode/survey.h"

#include <optional>

namespace gr::dmsvc
{
namespace
{

constexpr int mmp_children = 4;
constexpr int default_paths = 32;

//! Stage II for several singles.
class singles_pursuit : referee
{
public:
    singles_pursuit(const code& shape, int paths)
        : d_map(shape.map()), d_atoms(shape.columns(), d_map.single_limit(), d_map.singles()),
          d_mmp(d_atoms, {d_map.singles(), mmp_children, paths}), d_correlations(d_atoms.size())
    {
    }

    //! Completes a draft that has its blocks. Returns the singles' values, or null on failure.
    const gr_complex* complete(word& draft, const split_vector& left, const observation& seen)
    {
        d_draft = &draft;
        d_atoms.set_gain(seen.gain.data());
        d_atoms.correlate(left, d_correlations);
        d_mmp.allow_all();
        for (int b = 0; b < d_map.blocks(); ++b)
            d_mmp.forbid(draft.start[b] - 1, draft.start[b] + d_map.block_len() + 1);
        const sparse_estimate* found = d_mmp.solve(d_correlations, this);
        return found != nullptr && adopt(*found) ? found->values.data() : nullptr;
    }

private:
    bool adopt(const sparse_estimate& found)
    {
        std::copy_n(found.columns.begin(), d_map.singles(), &d_draft->start[d_map.blocks()]);
        return d_map.allows(d_draft->start.data());
    }

    double merit(const sparse_estimate& found) override
    {
        return adopt(found) ? found.explained : ruled_out;
    }

    const mapping& d_map;
    faded_dictionary d_atoms;
    pursuit d_mmp;
    split_vector d_correlations;
    word* d_draft = nullptr;
};

class two_stage_search : public search
{
public:
    two_stage_search(const code& shape, int paths)
        : d_map(shape.map()), d_book(shape.columns()), d_paths(paths),
          d_correlator(make_correlator(shape, metric::energy)),
          d_survey(d_map, *d_correlator, collision_depth(d_map)), d_left(shape.m()),
          d_columns(d_map.nonzeros()), d_values(d_map.nonzeros()),
          d_gram(size_t(d_map.nonzeros()) * d_map.nonzeros())
    {
        if (d_map.singles() > 1)
            d_several.emplace(shape, paths);
    }

    int effort() const override { return d_paths; }

    fit find(const observation& seen, uint8_t* bits) override
    {
        if (recover(seen))
            d_map.to_bits(d_word, bits);
        else
            std::fill_n(bits, d_map.bits(), 0);
        return {};
    }

private:
    bool recover(const observation& seen)
    {
        clear(d_map, d_word);
        d_size = 0;
        for (int b = 0; b < d_map.blocks(); ++b)
            if (!add_strongest(true, seen))
                return false;
        if (d_map.singles() == 1 && !add_strongest(false, seen))
            return false;
        if (d_several) {
            cancel_found(seen);
            const gr_complex* values = d_several->complete(d_word, d_left, seen);
            if (values == nullptr)
                return false;
            std::copy_n(&d_word.start[d_map.blocks()], d_map.singles(), &d_columns[d_size]);
            std::copy_n(values, d_map.singles(), &d_values[d_size]);
        }

        for (int part = 0, e = 0; part < d_map.parts(); ++part) { // eq. (23)
            const auto at = std::find(d_columns.begin(), d_columns.end(), d_word.start[part]);
            const gr_complex* values = &d_values[at - d_columns.begin()];
            for (int i = 0; i < d_map.length(part); ++i)
                d_word.label[e++] = uint8_t(d_map.qam().slice(values[i] / d_map.amplitude(part)));
        }
        return true;
    }

    moments cancel_found(const observation& seen) // eqs. (22) and (25)
    {
        return cancel(d_book, d_columns.data(), d_values.data(), d_size, seen, d_left);
    }

    //! Correlates a run with what is left, into the next free elements, and returns the energy.
    float correlate_run(int start, int length)
    {
        for (int i = 0; i < length; ++i)
            d_columns[d_size + i] = start + i;
        project(d_book, &d_columns[d_size], length, d_left, &d_values[d_size]);
        float energy = 0;
        for (int i = d_size; i < d_size + length; ++i)
            energy += dot(d_values[i], d_values[i]);
        return energy;
    }

    //! Eq. (19), then eq. (21). Runs that rounding could have misranked are compared in float.
    bool add_strongest(bool block, const observation& seen)
    {
        const int length = block ? d_map.block_len() : 1;
        d_survey.scan(d_left, cancel_found(seen).energy());
        shortlist& runs = d_survey.runs(block);
        int winner = unplaced;
        float most = -1;
        for (int rank = 0, bar = 0; runs[rank].start != unplaced && runs[rank].score >= bar;
             ++rank) {
            const ranked run = runs[rank];
            const int part = place(d_map, d_word, block, run.start);
            if (part == unplaced)
                continue;
            remove_part(d_map, d_word, part);
            if (winner == unplaced)
                bar = run.score - run.score / 16 - 2 * length;
            if (const float energy = correlate_run(run.start, length); energy > most) {
                most = energy;
                winner = run.start;
            }
        }
        if (winner == unplaced)
            return false;

        place(d_map, d_word, block, winner);
        if (d_columns[d_size] != winner)
            correlate_run(winner, length);
        gram(d_book, &d_columns[d_size], length, seen, d_gram.data());
        solve_gram(d_gram.data(), length, &d_values[d_size]);
        d_size += length;
        return true;
    }

    const mapping& d_map;
    const codebook& d_book;
    const int d_paths;
    std::unique_ptr<correlator> d_correlator;
    survey d_survey;
    std::optional<singles_pursuit> d_several;
    split_vector d_left;
    word d_word{};
    // The elements in the order found, with their unsliced estimates.
    int d_size = 0;
    std::vector<int> d_columns;
    std::vector<gr_complex> d_values;
    std::vector<float> d_gram;
};

} // namespace

std::unique_ptr<search> make_two_stage_search(const code& shape, int effort)
{
    const int most = pursuit::max_paths(std::max(1, shape.map().singles()), mmp_children);
    require_range("effort", effort, 0, most, "for the two-stage decoder of this code");
    return std::make_unique<two_stage_search>(shape,
                                              effort > 0 ? effort : std::min(most, default_paths));
}

} // namespace gr::dmsvc
