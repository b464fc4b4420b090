// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/codeword_scorer.h"

#include "decode/checked/tuning.h"
#include "decode/support/column_ops.h"

namespace gr::dmsvc
{
namespace
{

//! The quick distance is a difference of floats as large as |y|^2, too rough below this share of
//! it.
constexpr float least_quick_distance = 1e-4F;
//! The rounding of y itself leaves about this share.
constexpr float least_distance = 1e-13F;
//! With more rivals than this, the confidence is low whichever are counted.
constexpr size_t most_rivals = 32;
//! Rivals that are more nats behind than this do not show in a float confidence.
constexpr float negligible_nats = 18;

uint64_t key_of(const checked_word& word)
{
    constexpr int position_bits = 20;
    auto key = uint64_t(word.position[block_part]) << position_bits | word.position[single_part];
    for (const uint8_t label : word.label)
        key = key << 2 | label;
    return key;
}

} // namespace

codeword_scorer::codeword_scorer(const code& shape)
    : d_map(shape.checked_map()), d_book(shape.columns()), d_parts(shape)
{
    d_near.reserve(most_rivals);
}

void codeword_scorer::begin(const observation& rx)
{
    d_rx = &rx;
    d_scorings = 0;
    d_distance = HUGE_VALF;
    d_near.clear();
}

bool codeword_scorer::score(const checked_word& word)
{
    std::array<int, max_checked_nonzeros> columns;
    std::array<gr_complex, max_checked_nonzeros> values;
    d_map.columns(word, columns.data());
    d_map.values(word, values.data());
    const fit match =
        measure_normalised(d_book, columns.data(), values.data(), d_map.nonzeros(), *d_rx);
    float distance = d_rx->distance(match);
    if (distance < least_quick_distance * d_rx->energy) {
        d_parts.spread(word);
        distance = std::max(d_parts.distance(*d_rx), least_distance * d_rx->energy);
    }
    ++d_scorings;
    if (distance < d_distance * (1 + negligible_nats / float(d_rx->m)))
        remember(word, distance);
    if (!(distance < d_distance))
        return false;
    d_best = word;
    d_fit = match;
    d_distance = distance;
    return true;
}

void codeword_scorer::remember(const checked_word& word, float distance)
{
    const uint64_t key = key_of(word);
    if (std::any_of(d_near.begin(), d_near.end(), [&](const rival& r) { return r.key == key; }))
        return;
    if (d_near.size() < most_rivals) {
        d_near.push_back({key, distance});
        return;
    }
    rival& furthest =
        *std::max_element(d_near.begin(), d_near.end(),
                          [](const rival& a, const rival& b) { return a.distance < b.distance; });
    if (distance < furthest.distance)
        furthest = {key, distance};
}

float codeword_scorer::rival_distance() const
{
    return d_distance * (1 + checked_tuning::margin_nats / float(d_rx->m));
}

fit codeword_scorer::best_fit() const
{
    fit result = d_fit;
    const uint64_t best = key_of(d_best);
    for (const rival& other : d_near)
        if (other.key != best)
            result.error_odds += std::pow(d_distance / other.distance, float(d_rx->m));
    return result;
}

} // namespace gr::dmsvc
