// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/checked_decoder.h"

#include "decode/checked/codeword_scorer.h"
#include "decode/checked/part_scores.h"
#include "decode/checked/tuning.h"

namespace gr::dmsvc
{
namespace
{

constexpr std::array<part_kind, part_kinds> kinds{check_part, single_part, block_part};
//! A round may find this many times the parts that can be listed, and keeps the strongest.
constexpr int round_room = 4;
constexpr int least_round_room = 256;

part_kind remaining_part(part_kind one, part_kind other)
{
    return part_kind(check_part + single_part + block_part - one - other);
}

//! About the level, in standard deviations, that `count` of so many Gaussian values exceed.
float gaussian_level(float count, float values)
{
    const float t = std::sqrt(2 * std::log(std::max(values / count, 2.0F)));
    return t - std::log(2 * float(M_PI) * t * t) / (2 * t);
}

//! A part's value is its share of a codeword's sum, less an offset that evens out the lists.
struct found_part {
    float value;
    part_kind kind;
    int column;
};

struct listed_part {
    float value;
    std::array<int, part_kinds> slot; //!< What it adds to each kind's slot; for its own, its slot.
};

class checked_decoder : public decoding_algorithm
{
public:
    checked_decoder(const code& shape, int effort)
        : d_map(shape.checked_map()), d_effort(effort), d_whitened(shape.m()),
          d_correlator(shape.columns(), d_map.column_limit(), d_map.block_len()),
          d_scorer(shape, d_correlator, checked_tuning::scorings_per_effort * effort),
          d_scores(d_map)
    {
        const float single = d_map.amplitude(single_part);
        const float block = d_map.amplitude(block_part);
        d_weights = {single, single * float(M_SQRT1_2), block * float(M_SQRT1_2)};

        const auto length = float(d_map.block_len());
        const auto singles = float(4 * d_map.positions());
        const float blocks = singles * std::pow(4.0F, length - 1);
        const float single_deviation = single * d_correlator.deviation();
        const float block_deviation = block * std::sqrt(length) * d_correlator.deviation();
        d_block_offset =
            block_deviation * gaussian_level(checked_tuning::balanced_entries, blocks) -
            single_deviation * gaussian_level(checked_tuning::balanced_entries, singles);
        d_first_level =
            single_deviation * gaussian_level(checked_tuning::first_round_entries, singles);
        d_step = checked_tuning::round_step * std::max(single_deviation, block_deviation);

        d_round.reserve(std::max(round_room * effort, least_round_room));
        for (auto& list : d_lists)
            list.reserve(effort);
    }

    int effort() const override { return d_effort; }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        const whitened white = whiten(rx.matched, rx, noise_to_interference(rx), d_whitened);
        d_scorer.begin(rx, white, d_correlator.scan(d_whitened, white.energy));
        d_scores.fill(d_correlator.grid());
        search();
        return d_scorer.finish(bits);
    }

private:
    //! Lists the parts in rounds, each for a band of values below the last.
    void search()
    {
        for (auto& list : d_lists)
            list.clear();
        int listed = 0;
        for (float high = HUGE_VALF, low = d_first_level;;) {
            collect(low, high);
            for (const found_part& part : d_round) {
                if (listed == 0)
                    d_strongest = part.value;
                if (d_strongest + 2 * part.value < needed() || listed++ == d_effort ||
                    d_scorer.exhausted())
                    return;
                if (part.column < d_map.positions())
                    pair_with_stronger(part);
                else
                    try_spare(part);
            }
            const float weakest_useful = (needed() - (listed > 0 ? d_strongest : low)) / 2;
            if (low <= std::max(weakest_useful, 0.0F))
                return;
            high = low;
            low = std::max(weakest_useful, low - d_step);
        }
    }

    //! What the values of a codeword's three parts must add up to.
    float needed() const { return d_scorer.threshold() - d_block_offset; }
    float offset(part_kind kind) const { return kind == block_part ? d_block_offset : 0; }

    float value_for(part_kind kind, int score) const
    {
        return d_weights[kind] * float(score) - offset(kind);
    }
    int16_t score_for(part_kind kind, float value) const
    {
        return int16_t(
            std::clamp((value + offset(kind)) / d_weights[kind], -1.0F, float(INT16_MAX)));
    }
    float value_at(part_kind kind, int column) const
    {
        if (column < d_map.positions())
            return value_for(kind, d_scores.table(kind)[d_scores.slot(column)]);
        return value_for(kind, part_score(d_correlator.grid(), kind, column, 1));
    }

    //! Fills d_round with the parts whose value is above `low` and up to `high`, strongest first.
    void collect(float low, float high)
    {
        d_round.clear();
        for (int i = 0; i <= d_map.block_len(); ++i) {
            const part_kind kind = i < d_map.block_len() ? single_part : check_part;
            if (const float value = value_at(kind, d_map.spare_column(i));
                value > low && value <= high)
                d_round.push_back({value, kind, d_map.spare_column(i)});
        }
        for (const part_kind kind : kinds)
            d_scores.for_each_between(
                kind, score_for(kind, low), score_for(kind, high), [&](int position, int score) {
                    if (d_round.size() < d_round.capacity())
                        d_round.push_back({value_for(kind, score), kind, position});
                });
        std::sort(d_round.begin(), d_round.end(),
                  [](const found_part& a, const found_part& b) { return a.value > b.value; });
    }

    //! Tries the codewords in which this part is the second strongest, and then lists it.
    void pair_with_stronger(const found_part& part)
    {
        listed_part entry{part.value, {}};
        for (const part_kind kind : kinds)
            entry.slot[kind] = d_scores.slot(d_map.contribution(part.kind, part.column, kind));
        for (const part_kind first : kinds)
            if (first != part.kind)
                pair_with_list(first, part.kind, entry);
        d_lists[part.kind].push_back(entry);
    }

    void pair_with_list(part_kind first_kind, part_kind second_kind, const listed_part& second)
    {
        const part_kind third_kind = remaining_part(first_kind, second_kind);
        const int16_t* scores = d_scores.table(third_kind);
        const int own_slot = second.slot[third_kind];
        const float weight = d_weights[third_kind];
        const float least_first = needed() - 2 * second.value;
        const float missing = needed() - second.value + offset(third_kind);
        for (const listed_part& first : d_lists[first_kind]) {
            if (first.value < least_first)
                return;
            const int slot = first.slot[third_kind] ^ own_slot;
            if (HWY_LIKELY(first.value + weight * float(scores[slot]) < missing))
                continue;
            checked_word word;
            word.position[first_kind] = d_scores.position(first.slot[first_kind]);
            word.position[second_kind] = d_scores.position(second.slot[second_kind]);
            word.position[third_kind] = d_scores.position(slot);
            // A stronger third part has had its turn, unless it stands for a spare column.
            std::array<int, max_checked_nonzeros> columns;
            if (value_for(third_kind, scores[slot] - 1) <= second.value ||
                d_map.columns(word, columns.data()))
                d_scorer.try_labels(word);
        }
    }

    /*!
     * Tries every codeword that moves a part to this spare column. Few packets come here. The one
     * with the highest sum goes first, or the many that share the spare would use up the scorings.
     */
    void try_spare(const found_part& spare)
    {
        checked_word best;
        float highest = -HUGE_VALF;
        for_each_using(spare, [&](const checked_word& word, float value) {
            if (value > highest) {
                highest = value;
                best = word;
            }
        });
        if (highest < needed())
            return;
        d_scorer.try_labels(best);
        for_each_using(spare, [&](const checked_word& word, float value) {
            if (value >= needed() && value < highest)
                d_scorer.try_labels(word);
        });
    }

    //! Calls `visit(word, value)` for all positions at which a part moves to this spare column,
    //! but for those that fall short even with the strongest part as the third.
    template <class Visit>
    void for_each_using(const found_part& spare, Visit visit) const
    {
        const int length = d_map.block_len();
        const float least_fixed = needed() - spare.value - d_strongest;
        const auto overlap = [&](part_kind fixed, int element) {
            for (int position = 0; position + element < d_map.positions(); ++position) {
                if (value_at(fixed, position) < least_fixed)
                    continue;
                checked_word word;
                word.position[fixed] = position;
                word.position[spare.kind] = position + element;
                d_map.solve_position(word, remaining_part(fixed, spare.kind));
                std::array<int, max_checked_nonzeros> columns;
                d_map.columns(word, columns.data());
                visit(word, value_at(block_part, columns[0]) +
                                value_at(single_part, columns[length]) +
                                value_at(check_part, columns[length + 1]));
            }
        };
        if (spare.kind == single_part) {
            overlap(block_part, spare.column - d_map.spare_column(0));
            return;
        }
        overlap(single_part, 0);
        for (int element = 0; element < length; ++element)
            overlap(block_part, element);
    }

    const checked_mapping& d_map;
    const int d_effort;
    split_vector d_whitened;
    complex_correlator d_correlator;
    codeword_scorer d_scorer;
    part_scores d_scores;
    std::array<float, part_kinds> d_weights{}; //!< From a part's score to its share of the sum.
    float d_block_offset = 0;
    float d_first_level = 0;
    float d_step = 0;

    float d_strongest = 0; //!< The highest value of any part.
    std::vector<found_part> d_round;
    std::array<std::vector<listed_part>, part_kinds> d_lists;
};

} // namespace

std::unique_ptr<decoding_algorithm> make_checked_decoder(const code& shape, int effort)
{
    return std::make_unique<checked_decoder>(shape,
                                             effort > 0 ? effort : checked_tuning::default_effort);
}

} // namespace gr::dmsvc
