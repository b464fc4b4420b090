// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/checked_mapping.h"
#include "decode/checked/tuning.h"
#include "decode/correlation/complex_correlator.h"
#include "decode/support/column_ops.h"

namespace gr::dmsvc
{

/*!
 * Takes the positions that the search proposes, tries their labels, and keeps the codeword that
 * is closest to y. A codeword's *sum* is that of its elements' correlations in the grid, each times
 * its value; only codewords whose sum reaches threshold() are scored exactly.
 */
class codeword_scorer
{
public:
    codeword_scorer(const code& shape, const complex_correlator& correlator, int most_scorings);

    //! Starts a packet, whose whitened form the correlator has just scanned with this scale.
    void begin(const observation& rx, const whitened& white, float scale);
    //! Scores every codeword on these positions whose sum reaches the threshold.
    void try_labels(checked_word word);

    //! The least sum of a codeword that could rival the best. It only rises.
    float threshold() const { return d_threshold; }
    bool exhausted() const
    {
        return d_scorings >= d_most_scorings ||
               d_trials >= checked_tuning::trials_per_scoring * d_most_scorings;
    }

    //! Writes the best codeword's bits, and returns its fit with the odds of its rivals.
    fit finish(uint8_t* bits);

private:
    void extend_labels(checked_word& word, int element, float sum);
    void score(const checked_word& word);

    const checked_mapping& d_map;
    const codebook& d_book;
    const complex_grid& d_grid;
    const int d_most_scorings;
    const float d_least_sum;
    const float d_rise;

    // The state of one packet.
    const observation* d_rx = nullptr;
    float d_sum_per_correlation = 0;
    float d_threshold = 0;
    int d_trials = 0;
    int d_scorings = 0;
    checked_word d_best;
    fit d_best_fit;
    float d_best_distance = 0;

    // The state of one set of positions.
    std::array<int, max_checked_nonzeros> d_columns{};
    std::array<std::array<float, 4>, max_checked_nonzeros> d_terms{}; //!< By element and label.
    std::array<uint8_t, max_checked_nonzeros> d_sliced{};             //!< The best labels.
    std::array<float, max_checked_nonzeros + 1> d_reach{}; //!< The most that elements from e add.
};

} // namespace gr::dmsvc
