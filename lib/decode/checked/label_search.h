// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/checked/codeword_scorer.h"
#include "decode/checked/part_scores.h"

namespace gr::dmsvc
{

/*!
 * Takes the positions that the pair search proposes, finds the labels whose sum reaches the
 * threshold, and has those codewords scored. It raises the threshold as closer ones turn up.
 */
class label_search
{
public:
    label_search(const code& shape, const part_scores& scores, codeword_scorer& scorer);

    //! Starts a packet, once it has been scanned.
    void begin(const observation& rx, const whitened& white);
    //! Scores every codeword on these positions whose sum reaches the threshold.
    void try_labels(const checked_word& positions);

    //! Makes the threshold at least this, to save work at the risk of missing a rival.
    void give_up_below(float sum) { d_threshold = std::max(d_threshold, sum); }

    //! No codeword with a lower sum is scored. It only rises.
    float threshold() const { return d_threshold; }
    //! The least sum of a codeword that could rival the best.
    float rival_sum() const { return d_rival_sum; }
    //! The sum of the best codeword itself.
    float best_sum() const { return d_best_sum; }

private:
    static constexpr int most_bits = 2 * max_checked_nonzeros;

    template <int Length>
    void try_labels_of(const checked_word& positions);
    void flip_from(int first_bit, unsigned labels, int syndrome, float sum);
    void score(unsigned labels, float sum);

    const checked_mapping& d_map;
    const part_scores& d_scores;
    codeword_scorer& d_scorer;
    const float d_floor;

    // The state of one packet.
    float d_energy = 0; //!< |y|^2 + m
    float d_sum_per_correlation = 0;
    float d_threshold = 0;
    float d_rival_sum = 0;
    float d_best_sum = 0;

    // The state of one set of positions.
    checked_word d_word;
    unsigned d_first_labels = 0;             //!< Those that were scored first.
    std::array<float, most_bits> d_losses{}; //!< What the flip of each bit takes from the sum.
};

} // namespace gr::dmsvc
