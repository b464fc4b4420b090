// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/checked/codeword_parts.h"

namespace gr::dmsvc
{

/*!
 * Measures the codewords that the searches propose, exactly, and keeps the closest to y and its
 * nearest rivals. A *distance* is |y - h x|^2.
 *
 * The noise power is unknown. Averaged over it, a codeword's likelihood is its distance to the
 * power -m, so a rival is one nat less likely for each 1/m by which it is further away.
 */
class codeword_scorer
{
public:
    explicit codeword_scorer(const code& shape);

    //! Starts a packet. `rx` must outlive the other calls.
    void begin(const observation& rx);
    //! Returns whether the word is the new best. It may have been scored before.
    bool score(const checked_word& word);

    int scorings() const { return d_scorings; }
    const checked_word& best() const { return d_best; }
    //! That of best(), or infinite before the first scoring.
    float distance() const { return d_distance; }
    //! A codeword further away than this is too unlikely to be worth looking for.
    float rival_distance() const;
    //! That of best(), with the rivals' likelihoods over its own as the error odds.
    fit best_fit() const;

private:
    struct rival {
        uint64_t key;
        float distance;
    };

    void remember(const checked_word& word, float distance);

    const checked_mapping& d_map;
    const codebook& d_book;
    codeword_parts d_parts;

    // The state of one packet.
    const observation* d_rx = nullptr;
    int d_scorings = 0;
    checked_word d_best;
    fit d_fit;
    float d_distance = 0;
    std::vector<rival> d_near; //!< The closest codewords, each once, and best() among them.
};

} // namespace gr::dmsvc
