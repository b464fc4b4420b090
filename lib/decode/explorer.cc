// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/explorer.h"

#include <limits>

namespace gr::dmsvc
{
namespace
{

//! How many of a pass's runs are scored exactly: those within a share of the best, up to a count.
struct breadth {
    float share;
    int count;
};
//! For a single whose metric is exact but for rounding.
constexpr breadth narrow{0.95F, 4};
//! A pass ignores the overlap of a block's columns, and the levels of a large constellation.
constexpr breadth usual{0.85F, 4};
//! Reaches a block whose columns partly cancel, and which so has less energy to correlate.
constexpr breadth wide{0.7F, 32};

//! A flank is strong at this share of a block element's amplitude.
constexpr float flank_share = 0.6F;

metric metric_for(const constellation& qam)
{
    if (qam.levels() > 2)
        return metric::energy;
    return qam.is_real() ? metric::real_part : metric::both_parts;
}

//! The noise power over that of the parts that interfere, from y's power above the signal's.
float whitening_floor(const observation& seen)
{
    return std::max(0.2F, 1.25F * (seen.energy / float(seen.m) - 1));
}

} // namespace

explorer::explorer(const code& shape, int most_passes)
    : d_map(shape.map()), d_most_passes(most_passes),
      d_correlator(make_correlator(shape, metric_for(d_map.qam()))),
      d_first(d_map, *d_correlator, collision_depth(d_map) + most_passes),
      d_later(d_map, *d_correlator, collision_depth(d_map)), d_left(shape.m()),
      d_best(std::make_unique<candidate>(shape)), d_trial(std::make_unique<candidate>(shape))
{
    d_map.to_word(std::vector<uint8_t>(d_map.bits()).data(), d_fallback);
    d_visited.reserve(most_passes); // each visit takes a pass
}

void explorer::begin(const observation& seen)
{
    d_seen = &seen;
    d_visited.clear();
    d_runner_up = -std::numeric_limits<float>::max();
    d_improvements = d_passes = d_starts = 0;

    // A lone part meets no interference, so the plain matched filter is best for it.
    d_floor = d_map.parts() == 1 ? 1e4F : whitening_floor(seen);
    const whitened white = whiten(seen.matched, seen, d_floor, d_left);
    scan(d_first, white.energy);
    d_flank_bar =
        d_first.score_for(flank_share * white.gain * d_map.amplitude(0) * d_map.qam().typical());
    guess(true);
    if (d_improvements == 0)
        offer(d_fallback, unplaced);
}

void explorer::scan(survey& into, float energy)
{
    into.scan(d_left, energy);
    ++d_passes;
}

void explorer::offer(const word& draft, int settled_part)
{
    const uint32_t settled = settled_part == unplaced ? 0 : 1U << settled_part;
    const bool first = d_improvements == 0;
    bool known = !first;
    for (int part = 0; part < d_map.parts(); ++part)
        known &= draft.start[part] == d_best->sparse().start[part];
    if (known) {
        d_settled |= settled;
        return;
    }
    d_trial->fit_symbols(draft, *d_seen);
    if (!first)
        d_runner_up = std::max(d_runner_up, std::min(d_trial->score(), d_best->score()));
    if (first || d_trial->score() > d_best->score()) {
        std::swap(d_best, d_trial);
        d_settled = settled;
        ++d_improvements;
    }
}

//! Adds the best runs of one kind, until `count` are placed or the draft has them all.
bool explorer::fill(word& draft, shortlist& runs, bool block, int count) const
{
    for (int rank = 0; count > 0 && lacks(d_map, draft, block); ++rank) {
        const int start = runs[rank].start;
        if (start == unplaced)
            return false;
        count -= place(d_map, draft, block, start) != unplaced ? 1 : 0;
    }
    return true;
}

void explorer::guess(bool blocks_first)
{
    word draft;
    clear(d_map, draft);
    if (fill(draft, d_first.runs(blocks_first), blocks_first, max_parts) &&
        fill(draft, d_first.runs(!blocks_first), !blocks_first, max_parts))
        offer(draft, unplaced);
}

//! Offers the draft with each of the best few choices, from the latest pass, for its last part.
void explorer::finish(word& draft, bool block, bool widely)
{
    const breadth& rivals = widely ? wide : block || d_map.qam().levels() > 2 ? usual : narrow;
    shortlist& runs = d_later.runs(block);
    float bar = 0;
    for (int rank = 0, offered = 0; offered < rivals.count; ++rank) {
        const ranked run = runs[rank];
        if (run.start == unplaced || float(run.score) < bar)
            return;
        const int part = place(d_map, draft, block, run.start);
        if (part == unplaced)
            continue;
        if (offered++ == 0)
            bar = rivals.share * float(run.score);
        offer(draft, part);
        remove_part(d_map, draft, part);
    }
}

void explorer::search_again(int part)
{
    d_settled |= 1U << part;
    // With two parts, building on the other one is this same search.
    if (d_map.parts() != 2 ||
        first_visit(d_map.is_block(1 - part), d_best->sparse().start[1 - part]))
        replace(part, false);
}

void explorer::search_widely(int part)
{
    replace(part, true);
}

void explorer::replace(int part, bool widely)
{
    word draft = d_best->sparse();
    remove_part(d_map, draft, part);
    if (d_map.qam().levels() > 2) { // a wrong part may have bent the others' symbols
        d_trial->fit_symbols(draft, *d_seen);
        scan(d_later, d_trial->cancel_except(0, *d_seen, d_left).energy());
    } else {
        scan(d_later, d_best->cancel_except(1U << part, *d_seen, d_left).energy());
    }
    finish(draft, d_map.is_block(part), widely);
}

//! Adds whichever of the latest pass's best block and best single comes closer.
bool explorer::grow(word& draft)
{
    const word before = draft;
    bool any = false;
    float best = 0;
    for (const bool block : {true, false}) {
        word grown = before;
        if (!lacks(d_map, grown, block) || !fill(grown, d_later.runs(block), block, 1))
            continue;
        d_trial->fit_symbols(grown, *d_seen);
        if (!any || d_trial->score() > best) {
            draft = grown;
            best = d_trial->score();
        }
        any = true;
    }
    return any;
}

bool explorer::first_visit(bool block, int start)
{
    const int key = 2 * start + (block ? 1 : 0);
    if (std::find(d_visited.begin(), d_visited.end(), key) != d_visited.end())
        return false;
    d_visited.push_back(key);
    return true;
}

//! Completes a codeword around one run, with a pass for each other part. False if that is not new.
bool explorer::build_on(bool block, int start)
{
    word draft;
    clear(d_map, draft);
    if (d_map.parts() == 1 || place(d_map, draft, block, start) == unplaced ||
        !first_visit(block, start))
        return false;
    for (int missing = d_map.parts() - 1; missing > 0 && has_passes_left(); --missing) {
        d_trial->fit_symbols(draft, *d_seen);
        const moments left = d_trial->cancel_except(0, *d_seen, d_left);
        if (missing == 1) {
            scan(d_later, left.energy());
            finish(draft, lacks(d_map, draft, true));
        } else {
            scan(d_later, whiten(d_left, *d_seen, d_floor, d_left).energy);
            if (!grow(draft))
                break;
        }
    }
    return true;
}

int explorer::strongest_block_over(int column) const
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
bool explorer::follow_flank()
{
    if (d_map.blocks() == 0 || d_map.block_len() == 1)
        return false;
    const int end = d_map.block_limit() + d_map.block_len() - 1;
    for (int part = 0; part < d_map.parts(); ++part) {
        const int start = d_best->sparse().start[part];
        for (const int flank : {start - 1, start + d_map.length(part)})
            if (flank >= 0 && flank < end && float(d_first.score(flank)) >= d_flank_bar &&
                build_on(true, strongest_block_over(flank)))
                return true;
    }
    return false;
}

bool explorer::start_afresh()
{
    const bool mixed = d_map.blocks() > 0 && d_map.singles() > 0;
    const bool block = mixed ? d_starts % 2 == 0 : d_map.blocks() > 0;
    const int rank = mixed ? d_starts / 2 : d_starts;
    const int start = d_first.runs(block)[rank].start;
    ++d_starts;
    if (start == unplaced)
        return d_first.runs(!block)[rank].start != unplaced;
    build_on(block, start);
    return d_map.parts() > 1;
}

} // namespace gr::dmsvc
