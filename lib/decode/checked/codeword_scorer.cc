// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/codeword_scorer.h"

namespace gr::dmsvc
{
namespace
{

//! Rounding hides a squared distance below this share of |y|^2.
constexpr float least_distance = 1e-5F;

//! In standard deviations, the sum of the best of 2^bits codewords for an input of noise.
float sum_in_noise(int bits, int m)
{
    return std::sqrt(2 * float(m) * (1 - std::exp2(-float(bits) / float(m))));
}

} // namespace

codeword_scorer::codeword_scorer(const code& shape, const complex_correlator& correlator,
                                 int most_scorings)
    : d_map(shape.checked_map()), d_book(shape.columns()), d_grid(correlator.grid()),
      d_most_scorings(most_scorings),
      d_least_sum(correlator.deviation() * checked_tuning::least_share *
                  sum_in_noise(shape.bits(), shape.m())),
      d_rise(correlator.deviation() * checked_tuning::floor_rise)
{
}

void codeword_scorer::begin(const observation& rx, const whitened& white, float scale)
{
    d_rx = &rx;
    d_sum_per_correlation = scale * least_sum_share(white, rx.m, checked_tuning::slack_deviations);
    d_threshold = d_least_sum;
    d_scorings = d_trials = 0;
}

void codeword_scorer::try_labels(checked_word word)
{
    if (exhausted())
        return;
    ++d_trials;
    const int check = d_map.nonzeros() - 1;
    d_map.columns(word, d_columns.data());
    for (int e = check; e >= 0; --e) {
        const float amplitude = d_map.amplitude(e < d_map.block_len() ? block_part : single_part);
        const float re = amplitude * float(d_grid.re.score[d_grid.index(d_columns[e])]);
        const float im = amplitude * float(d_grid.im.score[d_grid.index(d_columns[e])]);
        const float first = e == check ? re : float(M_SQRT1_2) * (re + im);
        const float second = e == check ? -im : float(M_SQRT1_2) * (re - im);
        d_terms[e] = {first, second, -second, -first};
        d_sliced[e] = uint8_t((re < 0 ? 2 : 0) | (im < 0 ? 1 : 0));
        d_reach[e] = d_reach[e + 1] + std::max(std::abs(first), std::abs(second));
    }
    extend_labels(word, 0, 0);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as a codeword has elements
void codeword_scorer::extend_labels(checked_word& word, int element, float sum)
{
    if (element == d_map.nonzeros() - 1) {
        word.label[element] = d_map.check_label(word);
        if (sum + d_terms[element][word.label[element]] >= d_threshold &&
            d_scorings < d_most_scorings)
            score(word);
        return;
    }
    for (int flips = 0; flips < 4; ++flips) {
        word.label[element] = uint8_t(d_sliced[element] ^ flips);
        const float longer = sum + d_terms[element][word.label[element]];
        if (longer + d_reach[element + 1] >= d_threshold)
            extend_labels(word, element + 1, longer);
    }
}

/*!
 * With the noise power unknown, a codeword's likelihood is its squared distance to the power -m.
 * The rivals' likelihoods over the best one's add up to the error odds.
 */
void codeword_scorer::score(const checked_word& word)
{
    if (d_scorings > 0 && word == d_best)
        return;
    std::array<gr_complex, max_checked_nonzeros> values;
    d_map.values(word, values.data());
    fit match =
        measure_normalised(d_book, d_columns.data(), values.data(), d_map.nonzeros(), *d_rx);
    const float metric = 2 * match.correlation - match.power;
    const float distance = std::max(d_rx->energy - metric, least_distance * d_rx->energy);
    const auto m = float(d_rx->m);
    const float spent = std::log1p(float(d_scorings) / checked_tuning::free_scorings);
    d_threshold = std::max(d_threshold, d_least_sum + d_rise * spent);
    if (d_scorings++ > 0) {
        if (!(metric > 2 * d_best_fit.correlation - d_best_fit.power)) {
            d_best_fit.error_odds += std::pow(d_best_distance / distance, m);
            return;
        }
        match.error_odds = (1 + d_best_fit.error_odds) * std::pow(distance / d_best_distance, m);
    }
    d_best = word;
    d_best_fit = match;
    d_best_distance = distance;
    const float rival_metric = metric - checked_tuning::margin_nats * distance / m;
    d_threshold = std::max(d_threshold, d_sum_per_correlation * (rival_metric + m) / 2);
}

fit codeword_scorer::finish(uint8_t* bits)
{
    if (d_scorings == 0) {
        d_map.columns({}, d_columns.data());
        score({});
    }
    d_map.to_bits(d_best, bits);
    return d_best_fit;
}

} // namespace gr::dmsvc
