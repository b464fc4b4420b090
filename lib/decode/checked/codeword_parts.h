// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/checked_mapping.h"
#include "decode/observation.h"

namespace gr::dmsvc
{

//! One codeword on the subcarriers, part by part, for a closer look than its fit gives.
class codeword_parts
{
public:
    explicit codeword_parts(const code& shape);

    //! Takes the word that the queries are about.
    void spread(const checked_word& word);

    //! |y - h x|^2, from the differences themselves, so that it is exact however small.
    float distance(const observation& rx) const;

    /*!
     * How many wrong codewords are expected to look as good as this one by chance. It needs no
     * search, so it also speaks for the codewords that a search has missed.
     *
     * A wrong codeword shares one part with the one sent, or none. Cancel the shared part, and the
     * others point in a direction that has nothing to do with what is left. In m complex
     * dimensions, that comes within an angle t with a probability of about sin(t)^2m. This is
     * multiplied by the number of such codewords, and summed over the parts that could be shared.
     *
     * \param noise the power on one subcarrier, for weighing those that have faded.
     */
    float chance_matches(const observation& rx, float noise) const;

private:
    const checked_mapping& d_map;
    const codebook& d_book;
    std::array<split_vector, part_kinds> d_parts; //!< Before the scaling to power 1.
    float d_scale = 0;
};

} // namespace gr::dmsvc
