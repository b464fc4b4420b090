// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/code.h>

#include <cmath>

/*!
 * How far the decoder of a checked code searches. These numbers trade time for errors, and none of
 * them is part of the format. checked_decoder.h defines the words and the unit of a sum.
 *
 * Tune those of the pass and the first search as list/tuning.h says. Tune the rest on codes of many
 * shapes with no noise, as tests/decode/test_any_code.py draws them, and watch the time in noise.
 */
namespace gr::dmsvc::checked_tuning
{

//! The most parts in each list. The other bounds on the work grow with it.
constexpr int default_effort = 512;

// The pass.

//! The grid's steps to a standard deviation, at most. Each subcarrier is rounded to it, which
//! adds m / (12 * 24^2) to the variance: 1% for 80.
constexpr float finest_deviation = 24;
//! The strongest element may be this many deviations above its mean before it clips. A little
//! clipping costs less than a coarser grid.
constexpr float headroom = 1.7F;

// The threshold of the first search.

//! Rivals up to this many nats behind the best codeword are sought. They calibrate the confidence.
constexpr float margin_nats = 3;
//! The slack is this many of the deviations that least_sum_share() expects, which grow with the sum
//! and with fading, plus a fixed part. Both together are about two deviations for the presets.
constexpr float slack_deviations = 0.7F;
constexpr float fixed_slack = 0.42F;
//! The lists are made for a sum this much above the threshold. To be lost by that, a codeword must
//! be both low in its sum and lopsided in its parts, which is far rarer than either.
constexpr float lead = 0.35F;
static_assert(lead < fixed_slack, "or a complete search could miss a higher sum than the best's");
//! The threshold starts at this share of the best sum in noise alone. A codeword that was sent and
//! has less would be beaten by chance anyway.
constexpr float floor_share = 0.76F;

// The work of the first search. Counts of parts are those that chance alone is expected to give.

//! The three lists together hold this many after the first round, and then so many times more after
//! each. A round costs a sweep of the tables, and a longer one lists more parts in vain.
constexpr float first_round_parts = 6;
constexpr float round_growth = 4;
//! After the last round they hold this many for each unit of effort, two thirds of their room.
constexpr float parts_per_effort = 2;
//! The block's offset makes the lists equally long at this length, that of a typical hard packet.
constexpr float balanced_parts = 16;
//! Proposals whose sums are this close to the highest are tried together.
constexpr float trial_band = 0.3F;
//! The most proposals that may wait. Beyond that, the threshold rises in steps of this size.
constexpr int proposals_per_effort = 6;
constexpr float giving_up_step = 0.1F;
//! After so many scorings, the first search tries no more positions.
constexpr float scorings_per_effort = 1.5F;

// When the second search runs.

//! A residual below this share of the weakest element's energy ends all searching.
constexpr float exact_share = 1e-4F;
//! A packet may be clean if its residual is below this share of the signal, as a wrong codeword's
//! is if it has the strong parts right,
constexpr float clean_residual = 0.35F;
//! or if |y|^2 exceeds m by less than this many sqrt(m), its deviation in fading without noise.
constexpr float clean_deviations = 1;
//! A code is *plain* if its weakest part stands this many deviations above the interference. The
//! presets have 7.
constexpr float plain_part_deviations = 6;
//! In place of clean_deviations for any other, whose first search can miss even a strong codeword.
constexpr float wide_clean_deviations = 8;
//! Noise alone leaves about all of |y|^2, and would take all the anchors in vain. In a code that is
//! not plain so can a codeword that the first search has missed, and only far more is hopeless.
constexpr float hopeless_share = 0.8F;
constexpr float wide_hopeless_share = 2;
//! Below this, the weakest part is lost among those that chance gives in the first pass.
constexpr float hidden_part_deviations = 3.8F;
//! After an incomplete first search, a part with this share of |y|^2 is cancelled even in noise.
constexpr float dominant_share = 0.35F;
//! The labels are checked anew unless the residual is this many deviations below a wrong label's.
constexpr float label_deviations = 4.5F;

// The work of the second search.

/*!
 * How much more work a code needs than the presets, which have 0.4 bits a subcarrier. With more
 * bits, more wrong parts outrank the right ones, and their number grows exponentially.
 */
inline float crowding(const code& shape)
{
    constexpr float easy_rate = 0.45F;
    constexpr float doublings_per_rate = 9;
    const float rate = float(shape.bits()) / float(shape.m());
    return std::exp2(doublings_per_rate * std::max(0.0F, rate - easy_rate));
}

//! The most anchors, times crowding(). For a preset they take about as long as the first search
//! can.
constexpr float anchors_per_effort = 1.0F / 64;
//! Each ranks all positions. This bounds the sum of those, and a packet to under a second.
constexpr float positions_per_effort = 65536;
//! The doubt plus the rivals' odds ask for no anchor below the first, and for all from the second.
constexpr float negligible_doubt = 1e-6F;
constexpr float full_doubt = 0.1F;
//! For a codeword that may be made of pieces of the right one: its own anchor, and about three
//! leading parts.
constexpr float anchors_for_pieces = 4;
//! How many words of each anchor are fitted, times crowding(), and at most.
constexpr float beam = 6;
constexpr float widest_beam = 128;

// The verdict.

//! The least error odds of a packet that is not to be trusted, for a confidence of 0.89 at most.
constexpr float unsure_odds = 0.125F;
//! Above this many bits a subcarrier, even the full second search loses 1 clean packet in 1,000 of
//! some codes.
constexpr float highest_safe_rate = 1.3F;
//! An element with less of the power than this drowns in the rounding of a float.
constexpr float least_safe_power = 1e-12F;

} // namespace gr::dmsvc::checked_tuning
