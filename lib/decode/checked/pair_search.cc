// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/pair_search.h"

#include "decode/checked/tuning.h"

namespace gr::dmsvc
{
namespace
{

//! Lists are paired this many parts at a time, so that short ones all take the same branches.
constexpr int chunk_size = 8;
//! A score for the parts that fill the last chunk, too low for any pair.
constexpr int padding = INT32_MIN / 2;
//! How many pairs gather before they are proposed.
constexpr size_t pair_batch = 64;

/*!
 * About how many parts of a kind have a value above `level` by chance. With any one choice of
 * labels, a wrong part's value is Gaussian, and its variance is the part's power.
 */
float chance_parts(const checked_mapping& map, part_kind kind, float level)
{
    const float labels = std::pow(4.0F, float(map.length(kind)));
    const float tail = std::erfc(level / std::sqrt(2 * map.power(kind) + 1e-30F)) / 2;
    return float(map.positions()) * std::min(1.0F, labels * tail);
}

//! The level at which `count_above(level)` has fallen to `count`, by bisection.
template <class Count>
float level_for(float count, Count count_above)
{
    float low = -10; // no chance value lies beyond these, with or without an offset
    float high = 10;
    for (int step = 0; step < 24; ++step) {
        const float middle = (low + high) / 2;
        (count_above(middle) > count ? low : high) = middle;
    }
    return low;
}

} // namespace

pair_search::pair_search(const code& shape, const part_scores& scores, codeword_scorer& scorer,
                         int effort)
    : d_map(shape.checked_map()), d_scores(scores), d_scorer(scorer),
      d_labels(shape, scores, scorer),
      d_most_scorings(int(checked_tuning::scorings_per_effort * float(effort))),
      d_most_proposals(checked_tuning::proposals_per_effort * effort),
      d_list_room(std::min(effort, d_map.positions())), d_found(d_map.positions()),
      d_pairs(pair_batch + d_list_room + chunk_size),
      d_proposals(d_most_proposals + d_pairs.size()), d_due(d_most_proposals + 1)
{
    const auto balanced_level = [&](part_kind kind) {
        return level_for(checked_tuning::balanced_parts,
                         [&](float level) { return chance_parts(d_map, kind, level); });
    };
    d_offsets[block_part] = balanced_level(block_part) - balanced_level(single_part);

    const auto listed_above = [&](float level) {
        float count = 0;
        for (const part_kind kind : all_parts)
            count += chance_parts(d_map, kind, level + d_offsets[kind]);
        return count;
    };
    const float most = checked_tuning::parts_per_effort * float(effort);
    float count = checked_tuning::first_round_parts;
    while (2 * count < most) { // a round so near the last is not worth its sweep
        d_levels.push_back(level_for(count, listed_above));
        count *= checked_tuning::round_growth;
    }
    d_levels.push_back(level_for(most, listed_above));

    // A small code has fewer positions than the grid has slots. Those past them are never listed.
    const complex_grid& grid = scores.grid();
    for (const part_kind kind : all_parts) {
        const auto adds = [&](int column) {
            slots result{};
            for (const part_kind to : all_parts)
                result[to] = grid.slot(d_map.contribution(kind, column % d_map.positions(), to));
            return result;
        };
        for (int row = 0; row < complex_grid::rows; ++row)
            d_by_row[kind].push_back(adds(row));
        for (int lane = 0; lane < grid.lanes; ++lane)
            d_by_lane[kind].push_back(adds(lane * complex_grid::rows));
        d_lists[kind].parts.resize(d_list_room + chunk_size);
    }
}

coverage pair_search::run(const observation& rx, const whitened& white)
{
    d_labels.begin(rx, white);
    d_waiting = 0;
    d_guess.fill(-1);
    for (list& each : d_lists) {
        each.size = 0;
        each.highest = HUGE_VALF;
    }

    // Each round lists a band of values below the last. It tries only the best of its proposals:
    // those raise the threshold, and most of the others then need no trial at all.
    float listed_to = HUGE_VALF;
    bool has_room = true;
    for (const float level : d_levels) {
        const float low = std::max(level, weakest_useful());
        has_room &= extend_list<check_part>(low, listed_to);
        has_room &= extend_list<single_part>(low, listed_to);
        has_room &= extend_list<block_part>(low, listed_to);
        if (d_scorer.scorings() == 0)
            guess();
        pair_new_parts<check_part>(listed_to);
        pair_new_parts<single_part>(listed_to);
        pair_new_parts<block_part>(listed_to);
        try_best_proposals();
        if (!has_room) // some of this band is missing, so it does not count as listed
            break;
        listed_to = low;
        if (listed_to <= weakest_useful())
            break;
    }
    // If the effort ran out first, this is the threshold that the lists would have been enough for.
    const float unlisted_sum = listed_to <= weakest_useful()
                                   ? -HUGE_VALF
                                   : strongest() + 2 * listed_to - checked_tuning::lead;

    // The tables know nothing of spare columns, so the codewords that use one are found apart.
    for (const collision& way : d_map.collisions()) {
        float& highest = d_lists[way.moved].highest;
        highest = std::max(highest, value(way.moved, way.spare_column));
    }
    for (const collision& way : d_map.collisions())
        propose_collisions(way);

    while (d_waiting > 0)
        try_best_proposals();

    // The threshold that the search was good for: every sum a lead above it has been tried. It
    // exceeds rival_sum() if work was given up, or if a closer codeword has lowered that.
    const float covered_to = std::max(d_labels.threshold(), unlisted_sum + d_offsets[block_part]);
    if (d_scorer.scorings() > 0 && covered_to <= d_labels.rival_sum())
        return coverage::complete;
    return covered_to <= d_labels.best_sum() ? coverage::partial : coverage::cut_short;
}

float pair_search::sum_of_weaker_parts() const
{
    float highest = 0;
    for (const part_kind kind : all_parts)
        highest = std::max(highest, d_lists[kind].highest + d_offsets[kind]);
    return d_labels.best_sum() - highest;
}

//! The sum that the lists are made for. Proposals need less, since those cost little.
float pair_search::sought() const
{
    return needed() + checked_tuning::lead;
}

float pair_search::strongest() const
{
    return std::max({d_lists[0].highest, d_lists[1].highest, d_lists[2].highest});
}

/*!
 * The stopping rule. A codeword that has not been proposed has two parts that are not listed, and
 * its third is at best the strongest of all. So once the lists reach down to this value, its sum is
 * less than what is sought.
 */
float pair_search::weakest_useful() const
{
    return (sought() - strongest()) / 2;
}

//! Fills d_found with the slots of a band of values, and returns how many.
int pair_search::find(part_kind kind, float low, float high)
{
    return d_scores.find_between(kind, low + d_offsets[kind], high + d_offsets[kind],
                                 d_found.data());
}

//! False if the list had no room for all of the band.
template <part_kind Kind>
bool pair_search::extend_list(float low, float high)
{
    list& own = d_lists[Kind];
    const int found = find(Kind, low, high);
    const int count = std::min(found, d_list_room - own.size);
    const uint8_t* table = d_scores.table(Kind);
    const float weight = d_scores.weight(Kind);
    const float offset = d_offsets[Kind];
    const int lane_bits = d_scores.grid().lane_bits;
    constexpr int index_bits = 20;
    int best = 0; // a score, then the index of its part
    for (int i = 0; i < count; ++i) {
        const int slot = d_found[i];
        const slots& row = d_by_row[Kind][slot >> lane_bits];
        const slots& lane = d_by_lane[Kind][slot & ((1 << lane_bits) - 1)];
        listed_part& added = own.parts[own.size + i];
        const float value = weight * float(table[slot]) - offset;
        added.value = value;
        added.adds[Kind] = slot;
        for (const part_kind other : {next_part(Kind), next_part(next_part(Kind))}) {
            added.adds[other] = row[other] ^ lane[other];
            added.as_score[other] = int(value * d_scores.per_weight(other)) + 1;
        }
        best = std::max(best, table[slot] << index_bits | (own.size + i));
    }
    if (own.size == 0) { // later bands are lower
        own.leader = best & ((1 << index_bits) - 1);
        own.highest = count > 0 ? own.parts[own.leader].value : low;
    }
    own.first_new = own.size;
    own.size += count;
    std::fill_n(&own.parts[own.size], chunk_size - 1,
                listed_part{{}, 0, {padding, padding, padding}});
    return count == found;
}

/*!
 * In most packets, at least two of the three lists are led by a part of the codeword sent. Trying
 * that first raises the threshold before the pairing starts, which then proposes next to nothing.
 */
void pair_search::guess()
{
    std::array<const listed_part*, part_kinds> leaders{};
    for (const part_kind kind : all_parts) {
        const list& own = d_lists[kind];
        leaders[kind] = own.size > 0 ? &own.parts[own.leader] : nullptr;
    }
    proposal best{{}, -HUGE_VALF};
    for (const part_kind third : all_parts) {
        const listed_part* one = leaders[next_part(third)];
        const listed_part* other = leaders[next_part(next_part(third))];
        if (one == nullptr || other == nullptr)
            continue;
        slots slot{};
        slot[next_part(third)] = one->adds[next_part(third)];
        slot[next_part(next_part(third))] = other->adds[next_part(next_part(third))];
        slot[third] = one->adds[third] ^ other->adds[third];
        const float sum = one->value + other->value +
                          d_scores.weight(third) * float(d_scores.table(third)[slot[third]]) -
                          d_offsets[third];
        if (sum > best.sum)
            best = {slot, sum};
    }
    // Without this, a codeword on a spare column would sit through all the rounds.
    for (const collision& way : d_map.collisions()) {
        if (leaders[way.hit] == nullptr || value(way.moved, way.spare_column) < d_levels.front())
            continue;
        if (const proposal other = colliding(way, leaders[way.hit]->adds[way.hit]);
            other.sum > best.sum)
            best = other;
    }
    if (best.sum < needed())
        return;
    try_labels(best.slot);
    d_guess = best.slot;
}

//! Proposes the codewords whose strongest part is of this kind, and whose second is newly listed.
template <part_kind First>
void pair_search::pair_new_parts(float high)
{
    // The two other parts are no stronger than the first, nor than the top of this round's band.
    const float least = std::max(sought() / 3, sought() - 2 * high);
    const list& own = d_lists[First];
    int firsts = 0;
    for (int i = 0; i < own.size; ++i) {
        d_found[firsts] = i;
        firsts += own.parts[i].value >= least ? 1 : 0;
    }
    pair_with<First, next_part(First)>(firsts);
    pair_with<First, next_part(next_part(First))>(firsts);
}

//! The inner loop of the decoder. It tests sums in whole scores, and leaves the rest for later.
template <part_kind First, part_kind Second>
void pair_search::pair_with(int firsts)
{
    constexpr part_kind third = remaining_part(First, Second);
    const uint8_t* table = d_scores.table(third);
    const listed_part* seconds = d_lists[Second].parts.data();
    const int begin = d_lists[Second].first_new;
    const int end = d_lists[Second].size;
    // Less 1, and as_score is rounded up, so that rounding loses no pair.
    const auto whole = int((needed() + d_offsets[third]) * d_scores.per_weight(third)) - 1;
    uint64_t* pairs = d_pairs.data();
    size_t count = 0;
    for (int n = 0; n < firsts; ++n) {
        const listed_part& first = d_lists[First].parts[d_found[n]];
        const int adds = first.adds[third];
        const int missing = whole - first.as_score[third];
        const uint64_t pair = uint64_t(d_found[n]) << 32;
        for (int chunk = begin; chunk < end; chunk += chunk_size) {
#pragma GCC unroll 8
            for (int i = 0; i < chunk_size; ++i) {
                const listed_part& second = seconds[chunk + i];
                pairs[count] = pair + chunk + i;
                count +=
                    second.as_score[third] + table[adds ^ second.adds[third]] >= missing ? 1 : 0;
            }
        }
        if (count >= pair_batch || n == firsts - 1) {
            propose_pairs<First, Second>(count);
            count = 0;
        }
    }
}

template <part_kind First, part_kind Second>
void pair_search::propose_pairs(size_t count)
{
    constexpr part_kind third = remaining_part(First, Second);
    const float weight = d_scores.weight(third);
    const float offset = d_offsets[third];
    int waiting = d_waiting;
    for (size_t i = 0; i < count; ++i) {
        const listed_part& first = d_lists[First].parts[d_pairs[i] >> 32];
        const listed_part& second = d_lists[Second].parts[uint32_t(d_pairs[i])];
        const int slot = first.adds[third] ^ second.adds[third];
        const float value = weight * float(d_scores.table(third)[slot]) - offset;
        proposal& added = d_proposals[waiting];
        added.slot[First] = first.adds[First];
        added.slot[Second] = second.adds[Second];
        added.slot[third] = slot;
        added.sum = first.value + second.value + value;
        // Of the six ways to reach a codeword, only that by its two strongest parts in order
        // counts.
        const bool is_guess = ((added.slot[First] ^ d_guess[First]) | (slot ^ d_guess[third])) == 0;
        waiting += int(first.value >= second.value) & int(second.value >= value) & int(!is_guess);
    }
    d_waiting = waiting;
    limit_proposals();
}

/*!
 * Proposes the codewords in which the parts collide in this way. The position of the part that is
 * hit gives the two others, and that part must make up what the spare and the third cannot.
 */
void pair_search::propose_collisions(const collision& way)
{
    const float least = sought() - value(way.moved, way.spare_column) -
                        d_lists[remaining_part(way.moved, way.hit)].highest;
    if (least >= d_lists[way.hit].highest)
        return;
    const int count = find(way.hit, least, HUGE_VALF);
    for (int i = 0; i < count; ++i) {
        d_proposals[d_waiting] = colliding(way, d_found[i]);
        d_waiting += d_proposals[d_waiting].sum >= needed() ? 1 : 0;
        limit_proposals();
    }
}

//! The codeword that collides in this way, where the part that is hit has this slot.
pair_search::proposal pair_search::colliding(const collision& way, int slot) const
{
    const complex_grid& grid = d_scores.grid();
    const int position = grid.column(slot);
    if (position + way.element >= d_map.positions())
        return {{}, -HUGE_VALF};
    const checked_word word = d_map.word_with(way.hit, position, way.moved, position + way.element);
    std::array<int, max_checked_nonzeros> columns;
    d_map.columns(word, columns.data());
    proposal result{};
    for (const part_kind kind : all_parts) {
        result.slot[kind] = grid.slot(word.position[kind]);
        result.sum += value(kind, columns[d_map.first_element(kind)]);
    }
    return result;
}

//! So many proposals mean that no codeword stands out. The weakest are then the least loss.
void pair_search::limit_proposals()
{
    while (d_waiting > d_most_proposals) {
        d_labels.give_up_below(d_labels.threshold() + checked_tuning::giving_up_step);
        drop_proposals(HUGE_VALF);
    }
}

//! Keeps those that reach what is needed, but not `cut`.
void pair_search::drop_proposals(float cut)
{
    const float least = needed();
    int kept = 0;
    for (int i = 0; i < d_waiting; ++i) {
        const proposal each = d_proposals[i];
        d_proposals[kept] = each;
        kept += int(each.sum >= least) & int(each.sum < cut); // a branch would be mispredicted
    }
    d_waiting = kept;
}

//! Tries the labels of the proposals near the highest sum, and drops those that then fall short.
void pair_search::try_best_proposals()
{
    float highest = -HUGE_VALF;
    for (int i = 0; i < d_waiting; ++i)
        highest = std::max(highest, d_proposals[i].sum);
    const float cut = highest - checked_tuning::trial_band;
    int due = 0;
    for (int i = 0; i < d_waiting; ++i) {
        d_due[due] = d_proposals[i];
        due += d_proposals[i].sum >= cut ? 1 : 0;
    }
    for (int i = 0; i < due; ++i) {
        if (d_scorer.scorings() >= d_most_scorings) {
            d_labels.give_up_below(highest + d_offsets[block_part]);
            d_waiting = 0;
            return;
        }
        if (d_due[i].sum >= needed())
            try_labels(d_due[i].slot);
    }
    drop_proposals(cut);
}

void pair_search::try_labels(const slots& slot)
{
    checked_word word;
    for (const part_kind kind : all_parts)
        word.position[kind] = d_scores.grid().column(slot[kind]);
    d_labels.try_labels(word);
}

} // namespace gr::dmsvc
