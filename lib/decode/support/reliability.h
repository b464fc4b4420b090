// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/support/candidate.h"

namespace gr::dmsvc
{

//! Two ways in which a signal that a codeword fails to explain can differ from noise.
struct residual_shape {
    float tilt;      //!< Power weighted by the channel power, over plain power. Noise gives 1.
    float alignment; //!< From 0 if it is circular, like noise, to 1 if it lies along one axis.
};

/*!
 * Says how far a codeword can be trusted, without knowing the noise power and without a search.
 *
 * The evidence for a part is -ln of the number of other choices for it that would be
 * expected to correlate as well, by chance, with the residual when the remaining parts are
 * cancelled. It is measured after the matched filter, so a faded channel counts as fewer
 * dimensions.
 */
class reliability
{
public:
    explicit reliability(const code& shape);

    //! The candidate must be complete. It must stay as it is for the queries below.
    void assess(const candidate& best, const observation& rx);

    //! Noise variance per subcarrier, if the codeword is right. Its signal has power about 1.
    float noise() const { return d_noise; }
    float evidence(int part) const { return d_evidence[part]; }
    //! The measured size of the part's elements, over that of an average symbol: mean and least.
    float strength(int part) const { return d_strength[part]; }
    float weakest(int part) const { return d_weakest[part]; }
    residual_shape residual_statistics(const observation& rx);
    //! Estimated odds that another codeword was sent. `lead` is the score over a known rival's.
    float error_odds(float lead = HUGE_VALF) const;

private:
    void measure_evidence(int part, const observation& rx);
    float symbol_margin() const;

    const mapping& d_map;
    const float d_m;
    std::array<float, 2> d_log_choices; //!< For a single, and for a block.
    const candidate* d_candidate = nullptr;
    split_vector d_scratch;
    float d_noise = 0;
    std::array<float, max_parts> d_evidence{};
    std::array<float, max_parts> d_strength{};
    std::array<float, max_parts> d_weakest{};
};

} // namespace gr::dmsvc
