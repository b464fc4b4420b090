// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/label_search.h"

#include "decode/checked/tuning.h"

namespace gr::dmsvc
{
namespace
{

/*!
 * The sum of the best of 2^bits codewords, for an input of noise. A sum is sqrt(2 m) cos(t) at an
 * angle t, and the best codeword has about the angle at which 2^bits sin(t)^2m = 1.
 */
float sum_in_noise(int bits, int m)
{
    return std::sqrt(2 * float(m) * (1 - std::exp2(-float(bits) / float(m))));
}

/*!
 * What the flip of a label bit does to checked_mapping::check_label() XOR the check's own label.
 * Bits 2 e and 2 e + 1 are the low and the high one of element e.
 */
constexpr int label_syndrome(int bit, int block_len)
{
    const bool counts_as_parity = bit / 2 > 0 && bit / 2 < block_len;
    return counts_as_parity ? 3 : 1 << bit % 2;
}

} // namespace

label_search::label_search(const code& shape, const part_scores& scores, codeword_scorer& scorer)
    : d_map(shape.checked_map()), d_scores(scores), d_scorer(scorer),
      d_floor(checked_tuning::floor_share * sum_in_noise(shape.bits(), shape.m()))
{
}

void label_search::begin(const observation& rx, const whitened& white)
{
    d_energy = rx.energy + float(rx.m);
    d_sum_per_correlation = least_sum_share(white, rx.m, checked_tuning::slack_deviations) *
                            d_scores.expected_sum() / white.gain;
    d_threshold = d_rival_sum = d_floor;
    d_best_sum = 0;
}

/*!
 * Each label bit is the sign along one axis, so the best labels are the signs of the correlations,
 * and a flip loses twice what that axis added. But three times in four the signs break the rule for
 * the check's label. The *syndrome*, from 1 to 3, says how; flips must then bring it to 0.
 */
template <int Length>
void label_search::try_labels_of(const checked_word& positions)
{
    constexpr int check = Length + 1;
    std::array<int, max_checked_nonzeros> columns;
    d_map.columns(positions, columns.data());
    const complex_grid& grid = d_scores.grid();
    unsigned labels = 0;
    int syndrome = 0;
    float sum = 0;
    std::array<float, 4> least_loss{0, HUGE_VALF, HUGE_VALF, HUGE_VALF}; // by syndrome
    const auto slice = [&](int bit, int correlation, float weight) {
        const int negative = correlation < 0 ? 1 : 0;
        const int change = label_syndrome(bit, Length);
        const float gain = weight * float(std::abs(correlation));
        labels |= negative << bit;
        syndrome ^= negative * change;
        sum += gain;
        d_losses[bit] = 2 * gain;
        least_loss[change] = std::min(least_loss[change], 2 * gain);
    };
    const float block = d_scores.grid_unit() * d_map.amplitude(block_part);
    const float single = d_scores.grid_unit() * d_map.amplitude(single_part);
#pragma GCC unroll 6
    for (int e = 0; e <= check; ++e) {
        const int slot = grid.slot(columns[e]);
        const auto re = int{grid.re[slot]};
        const auto im = int{grid.im[slot]};
        if (e < check) {
            const float weight = (e < Length ? block : single) * float(M_SQRT1_2);
            slice(2 * e, im, weight);
            slice(2 * e + 1, re, weight);
        } else { // its axes are the diagonals
            slice(2 * e, re + im, single / 2);
            slice(2 * e + 1, re - im, single / 2);
        }
    }

    // The cheapest repair is one flip with this syndrome, or one with each of the two others.
    // Most proposals end here.
    const int other = syndrome % 3 + 1;
    const float by_two = least_loss[other] + least_loss[other ^ syndrome];
    const float repaired = sum - std::min(least_loss[syndrome], by_two);
    if (repaired < d_threshold)
        return;

    // The repaired labels go first, since the threshold that they raise rules out most others.
    const auto cheapest = [&](int wanted) {
        unsigned flip = 0;
        for (int bit = 0; bit <= 2 * check + 1; ++bit)
            flip = label_syndrome(bit, Length) == wanted && d_losses[bit] == least_loss[wanted]
                       ? 1U << bit
                       : flip;
        return flip;
    };
    d_word = positions;
    d_first_labels = labels;
    if (syndrome != 0)
        d_first_labels ^= least_loss[syndrome] <= by_two
                              ? cheapest(syndrome)
                              : cheapest(other) ^ cheapest(other ^ syndrome);
    score(d_first_labels, repaired);
    flip_from(0, labels, syndrome, sum);
}

void label_search::try_labels(const checked_word& positions)
{
    constexpr std::array trials{&label_search::try_labels_of<1>, &label_search::try_labels_of<2>,
                                &label_search::try_labels_of<3>, &label_search::try_labels_of<4>};
    (this->*trials[d_map.block_len() - 1])(positions);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as there are label bits
void label_search::flip_from(int first_bit, unsigned labels, int syndrome, float sum)
{
    if (syndrome == 0 && labels != d_first_labels)
        score(labels, sum);
    for (int bit = first_bit; bit < 2 * d_map.nonzeros(); ++bit)
        if (sum - d_losses[bit] >= d_threshold)
            flip_from(bit + 1, labels ^ 1U << bit,
                      syndrome ^ label_syndrome(bit, d_map.block_len()), sum - d_losses[bit]);
}

/*!
 * |y - h x|^2 = |y|^2 - 2 Re <h x, y> + |h x|^2, and the last term is m on average. So a rival's
 * distance gives the correlation that it needs, and least_sum_share() the sum that it then has,
 * less the slack for all that a sum leaves out.
 */
void label_search::score(unsigned labels, float sum)
{
    for (int e = 0; e < d_map.nonzeros(); ++e)
        d_word.label[e] = uint8_t(labels >> 2 * e & 3U);
    if (!d_scorer.score(d_word))
        return;
    const float correlation = (d_energy - d_scorer.rival_distance()) / 2;
    d_best_sum = sum;
    // Codewords that share a strong part also share its luck, so none may be ruled out whose sum is
    // as high as the best one's.
    const float least =
        std::min(d_sum_per_correlation * correlation, sum) - checked_tuning::fixed_slack;
    d_rival_sum = std::max(least, d_floor);
    d_threshold = std::max(d_threshold, d_rival_sum);
}

} // namespace gr::dmsvc
