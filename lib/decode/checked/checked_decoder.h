// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/algorithm.h"

#include <gnuradio/dmsvc/code.h>

/*!
 * \file
 * The near-ML list decoder of a checked code. Start reading here.
 *
 * ## The idea
 *
 * A codeword has three *parts*: a block, a single and a check. Its correlation with y is the sum of
 * theirs, and any two positions give the third (code/checked_mapping.h). One *pass* over the
 * codebook gives each possible part a *value*, its correlation with the best labels
 * (part_scores.h). A codeword's *sum* is that of its parts' correlations with its own labels, so it
 * is at most the sum of their values. Both are in standard deviations of a random codeword's sum:
 * for `dm30c`, the best in noise alone has about 6, and one sent at -1 dB about 8.5.
 *
 * A high sum needs at least two strong parts. So the first search (pair_search.h) lists the strong
 * parts, pairs them, and looks the third part up, however weak it is. Positions whose values reach
 * a *threshold* get their labels (label_search.h), and the codewords that still reach it get their
 * exact distance to y (codeword_scorer.h). A closer codeword can raise the threshold. Sums only
 * choose what to measure: the answer is always the closest codeword that was measured.
 *
 * ## An example
 *
 * With 32 positions, block 2 and single 9 have check 15. Say that was sent, and the pass gives:
 *
 *     blocks     2: 3.0    the rest under 1.5
 *     singles    9: 2.6    7: 1.9    the rest under 1.5
 *     checks    20: 2.2    the rest under 1.5, among them 15: 1.1
 *
 * Block 2 and single 9 lead to check 15, though it is on no list, and to a sum of 6.7. Its distance
 * sets the threshold to, say, 6.0. Block 2 and check 20 lead to single 27, of value 0.4, and 5.6 is
 * too little to measure; say that the other pairs find weak thirds too. A codeword that is still
 * unseen has two parts under 1.5, and a third of at most 3.0. That is under 6.0, so the search
 * ends. (This leaves out the lead and the block's offset, and takes the best labels to obey the
 * check.)
 *
 * ## Why stopping is safe
 *
 * The lists are made for a sum T, a small *lead* above the threshold. For sums, the argument above
 * is exact: once the lists reach down to (T - strongest part) / 2,
 * every codeword with a sum of T or more has been seen. The step from sums to distances is only
 * likely. A sum leaves out how the parts overlap, which changes the codeword's scale and its energy
 * after the channel, and it is rounded and weighted. So the threshold lies a *slack* below the sum
 * that a rival of the best codeword is expected to have. It is also kept under the best's own
 * sum, but never under a floor, below which noise would win anyway. In noise, the few codewords
 * that slip through add little to the errors that ML makes anyway.
 *
 * With little noise ML makes none, and two things must not be left to the slack. The parts
 * interfere with each other, so that a weak one can vanish from the pass, as with an alpha of 0.9
 * or with few subcarriers. And the work is bounded, so the search may stop before its rule says so.
 * For such packets the decoder computes a *doubt*, how many wrong codewords would fit as well as
 * the best by chance (codeword_parts.h). Unless noise is most of y, a second search
 * (cancelling_search.h) then finds the labels anew, and cancels one part at a time, each with a new
 * pass, while the doubt or the rivals' odds matter. It takes a few steps even without doubt if the
 * best codeword may be pieces of the right one. checked_decoder.cc has these rules.
 *
 * ## The confidence
 *
 * The error odds are those of the rivals that were measured, plus the doubt if it was computed. A
 * packet is never confident if the first search was cut short and the second did not make up for
 * it, or if its residual exceeds y itself. decoder.cc adds the odds that y was only noise.
 */
namespace gr::dmsvc
{

//! `effort` is the most parts of each kind that it lists for one packet, and scales all its work.
//! 0 asks for the default.
std::unique_ptr<decoding_algorithm> make_checked_decoder(const code& shape, int effort);

//! Why this checked code can lose packets even without noise, or nothing if it does not.
std::string checked_code_weakness(const code& shape);

} // namespace gr::dmsvc
