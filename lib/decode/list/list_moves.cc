// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/list/list_moves.h"

#include <limits>

namespace gr::dmsvc
{
namespace
{

// The constants here are tuned as list/tuning.h says.

//! How many of a pass's runs are scored exactly: those within a share of the best, up to a count.
struct beam {
    float share;
    int count;
};
//! For a single whose metric is exact but for rounding.
constexpr beam narrow{0.95F, 4};
//! A pass ignores the overlap of a block's columns, and the levels of a large constellation.
constexpr beam usual{0.85F, 4};
//! Reaches a block whose columns partly cancel, and which so has less energy to correlate.
constexpr beam wide{0.7F, 32};

//! A column beside a part is strong at this share of a block element's amplitude.
constexpr float strong_neighbour_share = 0.6F;

//! A restart is given up when the best codeword leads by this many standard deviations.
constexpr float restart_deviations = 3.5F;

//! A ratio so high that whiten() changes nothing.
constexpr float no_interference = 1e4F;

std::unique_ptr<correlator> fastest_correlator(const code& shape)
{
    const mapping& map = shape.map();
    const metric kind = sliced_metric(map.qam());
    // Up to one vector of 16-bit lanes, nothing would be gained.
    const bool large =
        score_grid(map.column_limit(), codebook::walsh_order).lanes > score_grid::lane_unit;
    if (!shape.columns().walsh_inputs().empty() && kind == metric::both_parts && large &&
        shape.m() <= most_coarse_subcarriers && (map.block_len() == 1 || map.block_len() == 2))
        return make_coarse_correlator(shape.columns(), map.column_limit());
    return make_correlator(shape, kind);
}

} // namespace

list_moves::list_moves(const code& shape, int most_passes)
    : d_map(shape.map()), d_book(shape.columns()), d_most_passes(most_passes),
      d_correlator(fastest_correlator(shape)),
      d_first(d_map, *d_correlator, collision_depth(d_map) + most_passes),
      d_later(d_map, *d_correlator, collision_depth(d_map)), d_residual(shape.m()),
      d_best(std::make_unique<candidate>(shape)), d_trial(std::make_unique<candidate>(shape))
{
    d_map.to_sparse(std::vector<uint8_t>(d_map.bits()).data(), d_fallback);
    d_visited.reserve(most_passes); // each visit takes a pass
}

void list_moves::begin(const observation& rx)
{
    d_rx = &rx;
    d_visited.clear();
    d_collided = false;
    d_runner_up = -std::numeric_limits<float>::max();
    d_improvements = d_passes = d_starts = 0;

    // A lone part meets no interference, so the plain matched filter is best for it.
    d_noise_to_interference = d_map.parts() == 1 ? no_interference : noise_to_interference(rx);
    const whitened white = whiten(rx.matched, rx, d_noise_to_interference, d_residual);
    scan(d_first, white.energy);
    // Scores are in the pass's own scale, so the two thresholds are converted for each packet.
    d_neighbour_threshold = d_first.score_for(strong_neighbour_share * white.gain *
                                              d_map.amplitude(0) * d_map.qam().typical());
    d_score_per_correlation =
        d_first.score_for(d_map.qam().typical()) * least_sum_share(white, rx.m, restart_deviations);
    pick_greedily(true);
    if (d_improvements == 0) // the best runs made no codeword, but some codeword must be the answer
        offer(d_fallback, unplaced);
}

void list_moves::scan(correlation_pass& into, float energy)
{
    into.scan(d_residual, energy);
    ++d_passes;
}

/*!
 * Keeps the support if it is closer than the best. `settled_part` was just chosen with all the
 * others cancelled, so looking for it again is useless until one of those changes.
 */
void list_moves::offer(const sparse_vector& support, int settled_part)
{
    const uint32_t settled = settled_part == unplaced ? 0 : 1U << settled_part;
    const bool first = d_improvements == 0;
    bool known = !first;
    for (int part = 0; part < d_map.parts(); ++part)
        known &= support.start[part] == d_best->sparse().start[part];
    if (known) {
        d_settled |= settled;
        return;
    }
    d_trial->fit_symbols(support, *d_rx);
    if (!first)
        d_runner_up = std::max(d_runner_up, std::min(d_trial->score(), d_best->score()));
    if (first || d_trial->score() > d_best->score()) {
        std::swap(d_best, d_trial);
        d_settled = settled;
        ++d_improvements;
    }
}

//! Adds the best runs of one kind, until `count` are placed or the support has them all.
bool list_moves::fill(sparse_vector& support, top_k& runs, bool block, int count)
{
    for (int rank = 0; count > 0 && lacks(d_map, support, block); ++rank) {
        const int start = runs[rank].start;
        if (start == unplaced)
            return false;
        d_book.prefetch(start, block ? d_map.block_len() : 1);
        if (place(d_map, support, block, start) != unplaced)
            --count;
        else
            d_collided = true;
    }
    return true;
}

void list_moves::pick_greedily(bool blocks_first)
{
    sparse_vector support;
    clear(d_map, support);
    if (fill(support, d_first.runs(blocks_first), blocks_first, max_parts) &&
        fill(support, d_first.runs(!blocks_first), !blocks_first, max_parts))
        offer(support, unplaced);
}

/*!
 * A block and a row of singles differ only in their amplitude. With an alpha near 0.5 a pass cannot
 * tell which is which, and the wrong choice leaves too little residual to raise a doubt.
 */
void list_moves::exchange_roles()
{
    const int length = d_map.block_len();
    if (d_map.blocks() == 0 || d_map.singles() < length)
        return;
    for (int before = 0; before != d_improvements;) {
        before = d_improvements;
        const sparse_vector support = d_best->sparse();
        // Two parts that touch can only change together, since a block must not touch a single.
        for (const int count : {1, 2})
            for (int block = 0; block + count <= d_map.blocks(); ++block)
                for (int first = d_map.blocks(); first + count * length <= d_map.parts(); ++first)
                    exchange(support, block, first, count);
    }
}

//! Offers the support with `count` blocks made of singles and the reverse, if those lie in rows.
void list_moves::exchange(const sparse_vector& from, int first_block, int first_single, int count)
{
    const int length = d_map.block_len();
    const int end = first_single + count * length;
    for (int row = first_single; row < end; row += length)
        if (from.start[row + length - 1] != from.start[row] + length - 1)
            return;
    sparse_vector support = from;
    for (int part = first_single; part < end; ++part) // a removal moves only the earlier parts
        remove_part(d_map, support, part);
    for (int part = first_block; part < first_block + count; ++part)
        remove_part(d_map, support, part);
    bool fits = true;
    for (int row = first_single; fits && row < end; row += length)
        fits = place(d_map, support, true, from.start[row]) != unplaced;
    for (int i = 0; fits && i < count * length; ++i)
        fits = place(d_map, support, false, from.start[first_block + i / length] + i % length) !=
               unplaced;
    if (fits)
        offer(support, unplaced);
}

//! Offers the support with each of the best few choices, from the latest pass, for its last part.
void list_moves::finish(sparse_vector& support, bool block, bool widely)
{
    const beam& width = widely ? wide : block || d_map.qam().levels() > 2 ? usual : narrow;
    top_k& runs = d_later.runs(block);
    int threshold = 0;
    for (int rank = 0, offered = 0; offered < width.count; ++rank) {
        const ranked run = runs.at(rank, threshold);
        if (run.start == unplaced)
            return;
        const int part = place(d_map, support, block, run.start);
        if (part == unplaced)
            continue;
        if (offered++ == 0)
            threshold = int(width.share * float(run.score));
        offer(support, part);
        remove_part(d_map, support, part);
    }
}

void list_moves::redetect(int part)
{
    d_settled |= 1U << part;
    // With two parts, building on the other one is this same search.
    if (d_map.parts() != 2 ||
        first_visit(d_map.is_block(1 - part), d_best->sparse().start[1 - part]))
        replace(part, false);
}

void list_moves::redetect_widely(int part)
{
    replace(part, true);
}

void list_moves::replace(int part, bool widely)
{
    sparse_vector support = d_best->sparse();
    remove_part(d_map, support, part);
    d_trial->fit_symbols(support, *d_rx); // a wrong part may have bent the others' symbols
    scan(d_later, d_trial->cancel_except(0, *d_rx, d_residual).energy());
    finish(support, d_map.is_block(part), widely);
}

//! Adds whichever of the latest pass's best block and best single comes closer.
bool list_moves::grow(sparse_vector& support)
{
    const sparse_vector before = support;
    bool any = false;
    float best = 0;
    for (const bool block : {true, false}) {
        sparse_vector grown = before;
        if (!lacks(d_map, grown, block) || !fill(grown, d_later.runs(block), block, 1))
            continue;
        d_trial->fit_symbols(grown, *d_rx);
        if (!any || d_trial->score() > best) {
            support = grown;
            best = d_trial->score();
        }
        any = true;
    }
    return any;
}

//! Building on a run always gives the same codewords, so each gets one turn.
bool list_moves::first_visit(bool block, int start)
{
    const int key = 2 * start + (block ? 1 : 0);
    if (std::find(d_visited.begin(), d_visited.end(), key) != d_visited.end())
        return false;
    d_visited.push_back(key);
    return true;
}

//! Completes a codeword around one run, with a pass for each other part. False if that is not new.
bool list_moves::extend_from(bool block, int start)
{
    sparse_vector support;
    clear(d_map, support);
    if (d_map.parts() == 1 || place(d_map, support, block, start) == unplaced ||
        !first_visit(block, start))
        return false;
    for (int missing = d_map.parts() - 1; missing > 0 && can_scan(); --missing) {
        d_trial->fit_symbols(support, *d_rx);
        const moments residual = d_trial->cancel_except(0, *d_rx, d_residual);
        // The last part meets only noise, for which the matched filter is best. Earlier ones still
        // meet the parts that are missing, and need the whitening.
        if (missing == 1) {
            scan(d_later, residual.energy());
            finish(support, lacks(d_map, support, true));
        } else {
            scan(d_later, whiten(d_residual, *d_rx, d_noise_to_interference, d_residual).energy);
            if (!grow(support))
                break;
        }
    }
    return true;
}

int list_moves::strongest_block_over(int column) const
{
    int strongest = unplaced;
    int most = -1;
    const int last = std::min(column, d_map.block_limit() - 1);
    for (int start = std::max(0, column - d_map.block_len() + 1); start <= last; ++start) {
        int sum = 0;
        for (int i = 0; i < d_map.block_len(); ++i)
            sum += d_first.score(start + i);
        if (sum > most) {
            most = sum;
            strongest = start;
        }
    }
    return strongest;
}

// A block off by one, or a single that sits on a block's column, looks sound in every other way.
bool list_moves::try_adjacent_block()
{
    if (d_map.blocks() == 0 || d_map.block_len() == 1)
        return false;
    const int end = d_map.block_limit() + d_map.block_len() - 1;
    for (int part = 0; part < d_map.parts(); ++part) {
        const int start = d_best->sparse().start[part];
        for (const int neighbour : {start - 1, start + d_map.length(part)})
            if (neighbour >= 0 && neighbour < end &&
                float(d_first.score(neighbour)) >= d_neighbour_threshold &&
                extend_from(true, strongest_block_over(neighbour)))
                return true;
    }
    return false;
}

/*!
 * Of one block and one single, every codeword with a part of a lower rank has been tried. The
 * correlations of the parts at these ranks then bound that of all others.
 */
bool list_moves::can_beat_best(int block_rank, int single_rank)
{
    if (d_map.parts() != 2 || d_map.qam().levels() > 2)
        return true;
    const float highest = d_map.amplitude(0) * float(d_first.runs(true)[block_rank].score) +
                          d_map.amplitude(1) * float(d_first.runs(false)[single_rank].score);
    // A score is 2 correlation - |h x|^2, and the last term is m on average.
    return highest >= d_score_per_correlation * (d_best->score() + float(d_rx->m)) / 2;
}

bool list_moves::restart(bool bounded)
{
    const bool mixed = d_map.blocks() > 0 && d_map.singles() > 0;
    const bool block = mixed ? d_starts % 2 == 0 : d_map.blocks() > 0;
    const int rank = mixed ? d_starts / 2 : d_starts;
    if (bounded && mixed && !can_beat_best(rank + (block ? 0 : 1), rank))
        return false;
    const int start = d_first.runs(block)[rank].start;
    ++d_starts;
    if (start == unplaced)
        return d_first.runs(!block)[rank].start != unplaced;
    extend_from(block, start);
    return d_map.parts() > 1;
}

} // namespace gr::dmsvc
