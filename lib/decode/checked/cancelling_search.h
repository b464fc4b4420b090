// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/checked/part_scores.h"
#include "decode/checked/support_fit.h"

namespace gr::dmsvc
{

/*!
 * The second search, for packets in which the parts hide each other: where one is far stronger than
 * the rest, or the subcarriers are few.
 *
 * Each step takes one part as given, the *anchor*, cancels it, and makes a new pass over what is
 * left. The anchor leaves one position free, so it
 * can rank all the codewords that contain it, and fit the best few exactly. The anchor is the
 * strongest part of the best codeword so far or, once that has been tried, the likeliest new part
 * of the first pass.
 */
class cancelling_search
{
public:
    cancelling_search(const code& shape, const part_scores& first_pass, codeword_scorer& scorer);

    //! Starts a packet, of which the scorer has a codeword. It finds the best labels on its
    //! positions anew, and on those with the single and the check exchanged.
    void begin(const observation& rx);
    //! False if none is left.
    bool try_next_anchor();

private:
    static constexpr int scores = UINT8_MAX + 1;

    //! The parts of one kind, which take their turns by falling score and then by rising column.
    struct ranking {
        std::array<int, scores> untried;       //!< How many have each score.
        std::array<float, scores> probability; //!< That one with this score is the one sent.
        int score;                             //!< Whose turn it is, or -1 at the end.
        int column;                            //!< From which on to look for the next.
    };
    struct ranked_word {
        float sum;
        checked_word word;
    };

    //! The column of the best codeword's strongest part.
    int own_anchor() const;
    void rank_anchors();
    bool can_lie_at(part_kind kind, int column) const;
    void try_anchor(part_kind kind, int column);
    template <part_kind Anchor>
    void rank_words(int position);
    void rank_word(const checked_word& word, part_kind anchor, int column);

    const checked_mapping& d_map;
    const part_scores& d_first_pass;
    const codeword_scorer& d_scorer;
    const part_kind d_strongest;
    const size_t d_beam_width;
    support_fit d_fit;
    part_scores d_later_pass;
    split_vector d_residual;

    // The state of one packet.
    const observation* d_rx = nullptr;
    bool d_ranked = false; //!< Most packets never ask for an anchor.
    int d_own_anchor = -1; //!< The last own_anchor() that has been tried.
    std::array<ranking, part_kinds> d_rankings{};
    std::vector<ranked_word> d_beam; //!< The best words of one anchor, by falling sum.
};

} // namespace gr::dmsvc
