// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/checked_decoder.h"

#include "decode/checked/cancelling_search.h"
#include "decode/checked/pair_search.h"
#include "decode/checked/tuning.h"

namespace gr::dmsvc
{
namespace
{

namespace tuning = checked_tuning;

// For each unit of effort.
float anchors_needed(const code& shape)
{
    return tuning::anchors_per_effort * tuning::crowding(shape);
}
float anchors_affordable(const code& shape)
{
    return tuning::positions_per_effort / float(shape.checked_map().positions());
}

//! What the decoder needs to know of a code to judge a packet. Distances are as |y - h x|^2.
struct limits {
    limits(const code& shape, int effort)
    {
        const checked_mapping& map = shape.checked_map();
        const auto m = float(shape.m());
        const auto [block, single] =
            std::pair{map.amplitude(block_part), map.amplitude(single_part)};
        const auto [weak_part, strong_part] =
            std::minmax({map.power(block_part), map.power(single_part)});
        const float weakest_energy = m * std::min(block * block, single * single);

        // The check lies on an axis of the grid, and the others between two.
        peak_amplitude = std::max(single, block * float(M_SQRT1_2));
        exact_distance = tuning::exact_share * weakest_energy;
        // The least change of labels flips two bits, and each flip has twice its element's energy.
        // Overlaps and fades scatter that by a share of about 1 / sqrt(m).
        label_distance = 4 * weakest_energy * (1 - tuning::label_deviations / std::sqrt(m));
        // With no noise, a part of power p stands sqrt(2 m p) deviations above the interference of
        // the others. If that is little, the first search can miss even a codeword of high energy.
        const float weak_deviations = std::sqrt(2 * m * weak_part);
        has_hidden_part = weak_deviations < tuning::hidden_part_deviations;
        has_plain_parts = weak_deviations >= tuning::plain_part_deviations;
        clean_energy = m + std::sqrt(m) * (has_plain_parts ? tuning::clean_deviations
                                                           : tuning::wide_clean_deviations);
        hopeless_share = has_plain_parts ? tuning::hopeless_share : tuning::wide_hopeless_share;
        clean_distance = tuning::clean_residual * m;
        // Two parts match by chance as in codeword_parts::chance_matches(), but uncancelled. Their
        // sum at an angle t is sqrt(2 m) cos(t) times their amplitude.
        // With a single or a check shared, one position and the block's labels are free.
        const float pairs = float(map.positions()) * std::pow(4.0F, float(map.block_len()));
        const float sine2 = std::pow(tuning::negligible_doubt / pairs, 1 / m);
        sure_sum = std::sqrt(2 * m * (1 - sine2) * (1 - weak_part));
        dominated_energy = m * strong_part / tuning::dominant_share;

        anchors = int(
            std::ceil(float(effort) * std::min(anchors_needed(shape), anchors_affordable(shape))));
    }

    float peak_amplitude; //!< The most that one element has along one axis.
    float exact_distance; //!< Below this, no other codeword can compete.
    float label_distance; //!< Wrong labels on the right positions leave at least this.
    bool has_plain_parts; //!< Even the weakest part stands out in the first pass.
    bool has_hidden_part; //!< The first pass cannot tell the weakest part from chance.
    float clean_energy;   //!< These two are for may_be_clean().
    float clean_distance;
    float hopeless_share; //!< A residual above this share of |y|^2 means that y holds no codeword.
    float sure_sum;       //!< Two parts reach this by chance only with a negligible probability.
    float dominated_energy; //!< With less, the strongest part has over dominant_share of |y|^2.
    int anchors;            //!< The most for one packet.
};

class checked_decoder : public decoding_algorithm
{
public:
    checked_decoder(const code& shape, int effort)
        : d_map(shape.checked_map()), d_effort(effort), d_limits(shape, effort),
          d_whitened(shape.m()), d_scores(shape), d_scorer(shape),
          d_pairs(shape, d_scores, d_scorer, effort), d_cancelling(shape, d_scores, d_scorer),
          d_parts(shape)
    {
    }

    int effort() const override { return d_effort; }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        const whitened white = whiten(rx.matched, rx, noise_to_interference(rx), d_whitened);
        d_scores.scan(d_whitened, white, d_limits.peak_amplitude);
        d_scorer.begin(rx);
        d_coverage = d_pairs.run(rx, white);
        if (d_scorer.scorings() == 0)
            d_scorer.score({}); // some codeword must be the answer

        d_doubt = 0;
        d_assessed_distance = HUGE_VALF;
        if (is_exact())
            d_coverage = coverage::complete;
        else if (d_coverage != coverage::complete || may_be_clean(rx))
            look_closer(rx);

        d_map.to_bits(d_scorer.best(), bits);
        fit result = d_scorer.best_fit();
        result.error_odds += d_doubt;
        // A codeword that leaves more than all of y explains it worse than silence does.
        if (d_coverage == coverage::cut_short || d_scorer.distance() > rx.energy)
            result.error_odds = std::max(result.error_odds, tuning::unsure_odds);
        return result;
    }

private:
    bool is_exact() const { return d_scorer.distance() < d_limits.exact_distance; }

    /*!
     * Whether the residual could be parts that were missed, with little or no noise. The slack of
     * the first search is then no guarantee, since it lets a small share of packets down at any
     * SNR. Such a residual is small, or else y has no more energy than a codeword alone may have.
     */
    bool may_be_clean(const observation& rx) const
    {
        return d_scorer.distance() < d_limits.clean_distance || rx.energy < d_limits.clean_energy;
    }

    //! Brings d_doubt up to date with the best codeword.
    void assess(const observation& rx)
    {
        if (d_scorer.distance() == d_assessed_distance)
            return;
        d_assessed_distance = d_scorer.distance();
        d_parts.spread(d_scorer.best());
        d_doubt = is_exact() ? 0 : d_parts.chance_matches(rx, d_scorer.distance() / float(rx.m));
    }

    /*!
     * The second search's stopping rule. A wrong codeword has a doubt below t with a probability of
     * about t at most, so the less doubt there is, the less can be gained. It gets an anchor for
     * each factor of ten, and a share of all that are allowed.
     *
     * The doubt counts chance matches only. A wrong codeword can also be made of pieces of the
     * right one, such as its block shifted by a column, or its single taken for a check. The first
     * search prefers the right one to those, unless it stopped early, a part is hidden from it, or
     * a spare column lets two codewords share all but a weak part. The pieces are strong, so a few
     * anchors find them.
     */
    float anchors_wanted() const
    {
        if (is_exact())
            return 0;
        const bool may_be_pieces = d_coverage != coverage::complete || d_limits.has_hidden_part ||
                                   (!d_limits.has_plain_parts && d_map.collides(d_scorer.best()));
        const float least = may_be_pieces ? tuning::anchors_for_pieces : 0;
        // Close rivals are a sign of trouble too.
        const float odds = d_doubt + d_scorer.best_fit().error_odds;
        if (odds < tuning::negligible_doubt)
            return least;
        return least + std::log10(odds / tuning::negligible_doubt) +
               float(d_limits.anchors) * odds / tuning::full_doubt;
    }

    void look_closer(const observation& rx)
    {
        // At a good SNR the first pass already shows that there is no doubt, at no cost.
        if (d_coverage == coverage::complete && d_pairs.sum_of_weaker_parts() > d_limits.sure_sum)
            d_assessed_distance = d_scorer.distance();
        assess(rx);
        // Where noise is most of y, cancelling a part would uncover nothing.
        if (!(may_be_clean(rx) || rx.energy < d_limits.dominated_energy) ||
            d_scorer.distance() > d_limits.hopeless_share * rx.energy)
            return;
        if (anchors_wanted() == 0 && d_scorer.distance() < d_limits.label_distance)
            return;
        d_cancelling.begin(rx); // this alone mends wrong labels
        assess(rx);
        for (int anchors = 0; float(anchors) < anchors_wanted(); ++anchors) {
            if (anchors == d_limits.anchors) // the first search's coverage stands
                return;
            if (!d_cancelling.try_next_anchor())
                break;
            assess(rx);
        }
        d_coverage = coverage::complete;
    }

    const checked_mapping& d_map;
    const int d_effort;
    const limits d_limits;
    split_vector d_whitened;
    part_scores d_scores;
    codeword_scorer d_scorer;
    pair_search d_pairs;
    cancelling_search d_cancelling;
    codeword_parts d_parts;

    // The state of one packet.
    coverage d_coverage = coverage::complete;
    float d_doubt = 0; //!< The best codeword's chance matches, or 0 if the rivals found say it all.
    float d_assessed_distance = 0;
};

} // namespace

std::unique_ptr<decoding_algorithm> make_checked_decoder(const code& shape, int effort)
{
    return std::make_unique<checked_decoder>(shape, effort > 0 ? effort : tuning::default_effort);
}

std::string checked_code_weakness(const code& shape)
{
    const checked_mapping& map = shape.checked_map();
    const float weakest = std::min(map.amplitude(block_part), map.amplitude(single_part));
    if (weakest * weakest < tuning::least_safe_power)
        return "alpha leaves one of its parts too weak for 32-bit samples";
    if (float(shape.bits()) > tuning::highest_safe_rate * float(shape.m()) ||
        anchors_needed(shape) > anchors_affordable(shape))
        return std::to_string(shape.bits()) + " bits are too many for " +
               std::to_string(shape.m()) + " subcarriers, so raise m or lower n";
    return {};
}

} // namespace gr::dmsvc
