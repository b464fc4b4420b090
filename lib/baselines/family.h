// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/require.h"
#include "code/splitmix.h"
#include "decode/recovery/recovery_decoder.h"

#include <gnuradio/dmsvc/baselines.h>

//! What the comparison schemes share.
namespace gr::dmsvc
{

constexpr int max_baseline_nonzeros = 16;

//! A scheme with its decoder, which is made from the scheme, an algorithm's name and an effort.
template <class Scheme, class Decoder>
class decodable : public Scheme, public decoder_source
{
public:
    using Scheme::Scheme;

    std::unique_ptr<decoding_algorithm> make_decoder(const std::string& algorithm,
                                                     int effort) const override
    {
        return std::make_unique<Decoder>(*this, algorithm, effort);
    }
};

// baseline::make() has checked what is common to all. Each of these checks the rest.
baseline::sptr make_svc(const baseline_params& params);
baseline::sptr make_esvc(const baseline_params& params);
baseline::sptr make_ssc(const baseline_params& params);
baseline::sptr make_gsparc(const baseline_params& params);
baseline::sptr make_boss(const baseline_params& params);
baseline::sptr make_block_svc(const baseline_params& params);
baseline::sptr make_polar(const baseline_params& params);

//! Refuses a qam that is not listed, and returns the bits of a symbol otherwise.
int require_qam(const baseline_params& params, const std::vector<int>& choices);
//! Refuses bits out of range.
void require_bits(const baseline_params& params, int fewest, int most);

/*!
 * The fewest positions, among the columns of a random codebook, whose subsets of size `chosen`
 * carry what `symbol_bits` leaves of the packet.
 */
int count_positions(const baseline_params& params, int chosen, int symbol_bits);

//! `bits` dealt out among `shares` as evenly as can be, the larger shares first.
std::vector<int> split_bits(int bits, int shares);
//! A Fisher-Yates shuffle of 0 to size - 1.
std::vector<int> draw_permutation(splitmix& source, int size);

} // namespace gr::dmsvc
