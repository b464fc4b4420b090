// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/*!
 * How far the decoder of a checked code searches. These numbers trade time for errors, and none of
 * them is part of the format. Tune them as list/tuning.h says.
 */
namespace gr::dmsvc::checked_tuning
{

//! The most entries that the three lists hold together, unless `effort` says otherwise.
constexpr int default_effort = 512;
//! The most codewords that are scored exactly, for each unit of effort.
constexpr int scorings_per_effort = 2;
//! The most sets of positions whose labels are tried, for each of those.
constexpr int trials_per_scoring = 4;

//! The first round takes the parts above a level that this many wrong ones reach, in each list.
constexpr float first_round_entries = 2;
//! Each further round lowers that level by at most this many standard deviations.
constexpr float round_step = 0.45F;
//! The lists are about equally long at this length.
constexpr float balanced_entries = 16;

//! A codeword is scored if its sum falls short by no more than this many standard deviations ...
constexpr float slack_deviations = 1.7F;
//! ... of one that is this many nats behind the best. Those behind it calibrate the confidence.
constexpr float margin_nats = 3;

//! No codeword is scored below this share of the sum that the best one has in noise alone.
constexpr float least_share = 0.76F;
//! That floor rises by floor_rise ln(1 + scorings / free_scorings) standard deviations, so that a
//! packet with no good codeword spends its scorings on the likelier ones.
constexpr float floor_rise = 0.15F;
constexpr float free_scorings = 30;

} // namespace gr::dmsvc::checked_tuning
