// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/cancelling_search.h"

#include "decode/checked/tuning.h"

namespace gr::dmsvc
{

cancelling_search::cancelling_search(const code& shape, const part_scores& first_pass,
                                     codeword_scorer& scorer)
    : d_map(shape.checked_map()), d_first_pass(first_pass), d_scorer(scorer),
      d_strongest(d_map.power(block_part) > d_map.power(single_part) ? block_part : single_part),
      d_beam_width(size_t(std::min(checked_tuning::widest_beam,
                                   checked_tuning::beam * checked_tuning::crowding(shape)))),
      d_fit(shape, scorer), d_later_pass(shape), d_residual(shape.m())
{
    d_beam.reserve(d_beam_width);
}

void cancelling_search::begin(const observation& rx)
{
    d_rx = &rx;
    d_ranked = false;
    d_own_anchor = -1;
    d_fit.begin(rx);
    // A single and a check on columns that overlap can each look like the other in a pass.
    const checked_word best = d_scorer.best();
    const checked_word swapped = d_map.word_with(single_part, best.position[check_part], check_part,
                                                 best.position[single_part]);
    for (const checked_word& word : {best, swapped}) {
        d_fit.anchor(block_part, word.position[block_part]);
        d_fit.try_labels(word);
    }
}

bool cancelling_search::can_lie_at(part_kind kind, int column) const
{
    return column < d_map.positions() ||
           std::any_of(d_map.collisions().begin(), d_map.collisions().end(),
                       [&](const collision& way) {
                           return way.moved == kind && way.spare_column == column;
                       });
}

/*!
 * A part of power p has a value of variance p, whose mean is p times the expected sum if it was
 * sent and 0 if not. So the likelihood of each part of a kind goes as exp(expected sum * value).
 * As probabilities, those let the kinds take turns by how much each has to offer.
 */
void cancelling_search::rank_anchors()
{
    d_ranked = true;
    for (const part_kind kind : all_parts) {
        ranking& own = d_rankings[kind];
        own.untried.fill(0);
        for (int column = 0; column < d_map.column_limit(); ++column)
            if (can_lie_at(kind, column))
                ++own.untried[d_first_pass.score(kind, column)];
        own.column = 0;
        own.score = scores - 1;
        while (own.untried[own.score] == 0)
            --own.score;

        const float step = std::exp(-d_first_pass.expected_sum() * d_first_pass.weight(kind));
        float total = 0;
        float likelihood = 1;
        for (int score = own.score; score >= 0; --score) {
            own.probability[score] = likelihood;
            total += likelihood * float(own.untried[score]);
            likelihood = std::max(likelihood * step, 1e-20F);
        }
        for (int score = own.score; score >= 0; --score)
            own.probability[score] /= total;
    }
}

int cancelling_search::own_anchor() const
{
    std::array<int, max_checked_nonzeros> columns;
    d_map.columns(d_scorer.best(), columns.data());
    return columns[d_map.first_element(d_strongest)];
}

bool cancelling_search::try_next_anchor()
{
    if (!d_ranked)
        rank_anchors();
    // The first pass alone would pass over a block whose columns partly cancel, however well it
    // fits.
    if (own_anchor() != d_own_anchor) {
        try_anchor(d_strongest, own_anchor());
        return true;
    }
    // Once all parts of one kind have been anchors, every codeword has had its turn.
    if (std::any_of(d_rankings.begin(), d_rankings.end(),
                    [](const ranking& r) { return r.score < 0; }))
        return false;
    const part_kind kind =
        *std::max_element(all_parts.begin(), all_parts.end(), [&](part_kind a, part_kind b) {
            return d_rankings[a].probability[d_rankings[a].score] <
                   d_rankings[b].probability[d_rankings[b].score];
        });
    ranking& own = d_rankings[kind];
    while (d_first_pass.score(kind, own.column) != own.score || !can_lie_at(kind, own.column))
        ++own.column;
    try_anchor(kind, own.column++);
    --own.untried[own.score];
    while (own.score >= 0 && own.untried[own.score] == 0) {
        --own.score;
        own.column = 0;
    }
    return true;
}

void cancelling_search::try_anchor(part_kind kind, int column)
{
    const auto second = next_part(kind);
    const part_kind third = remaining_part(kind, second);
    d_fit.anchor(kind, column);
    const float energy = d_fit.cancel_anchor(d_residual);
    const float signal = float(d_rx->m) * (d_map.power(second) + d_map.power(third));
    const whitened white =
        whiten(d_residual, *d_rx, noise_to_interference(energy, signal), d_residual);
    d_later_pass.scan(d_residual, white, std::max(d_map.amplitude(second), d_map.amplitude(third)));

    d_beam.clear();
    if (column < d_map.positions()) {
        constexpr std::array sweeps{&cancelling_search::rank_words<check_part>,
                                    &cancelling_search::rank_words<single_part>,
                                    &cancelling_search::rank_words<block_part>};
        (this->*sweeps[kind])(column);
    }
    for (const collision& way : d_map.collisions()) {
        if (way.spare_column != column)
            continue;
        for (int position = 0; position + way.element < d_map.positions(); ++position)
            rank_word(d_map.word_with(way.hit, position, kind, position + way.element), kind,
                      column);
    }
    for (const ranked_word& each : d_beam)
        d_fit.try_labels(each.word);
    if (kind == d_strongest && column == own_anchor())
        d_own_anchor = column;
}

//! Ranks all words that have the anchor at this position. The loop is the inner one of the search.
template <part_kind Anchor>
void cancelling_search::rank_words(int position)
{
    constexpr auto second = next_part(Anchor);
    constexpr part_kind third = remaining_part(Anchor, second);
    const int from_anchor = d_map.contribution(Anchor, position, third);
    float least = -1;
    for (int free = 0; free < d_map.positions(); ++free) {
        checked_word word;
        word.position[Anchor] = position;
        word.position[second] = free;
        word.position[third] = from_anchor ^ d_map.contribution(second, free, third);
        if (!d_map.collides(word) &&
            d_later_pass.value(second, free) + d_later_pass.value(third, word.position[third]) <=
                least)
            continue;
        rank_word(word, Anchor, position);
        least = d_beam.size() == d_beam_width ? d_beam.back().sum : -1;
    }
}

//! Puts the word into the beam, if the two parts beside the anchor are strong enough.
void cancelling_search::rank_word(const checked_word& word, part_kind anchor, int column)
{
    std::array<int, max_checked_nonzeros> columns;
    d_map.columns(word, columns.data());
    if (columns[d_map.first_element(anchor)] != column) // the part has moved to a spare
        return;
    float sum = 0;
    for (const part_kind kind : all_parts)
        if (kind != anchor)
            sum += d_later_pass.value(kind, columns[d_map.first_element(kind)]);
    if (d_beam.size() == d_beam_width) {
        if (sum <= d_beam.back().sum)
            return;
        d_beam.pop_back();
    }
    const auto weaker = std::find_if(d_beam.begin(), d_beam.end(),
                                     [&](const ranked_word& other) { return other.sum < sum; });
    d_beam.insert(weaker, {sum, word});
}

} // namespace gr::dmsvc
