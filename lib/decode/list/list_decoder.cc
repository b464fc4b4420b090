// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/list/list_decoder.h"

#include "decode/list/list_moves.h"
#include "decode/list/retrying_decoder.h"
#include "decode/list/tuning.h"
#include "decode/support/reliability.h"

namespace gr::dmsvc
{
namespace
{

constexpr int default_passes_per_part = 16;

//! The evidence at which a part is taken as right. Errors should get rarer as the SNR rises.
float evidence_needed(float noise)
{
    return std::min(tuning::most_evidence,
                    tuning::base_evidence + tuning::evidence_per_snr / noise);
}

//! A chance match falls short of its amplitude; so does noise that rides on a block's elements.
float amplitude_deficit(float strength, float weakest)
{
    return tuning::deficit_per_amplitude *
           std::max(tuning::least_mean_amplitude - strength, tuning::least_amplitude - weakest);
}

//! At a high SNR, a wrong codeword can look sound but for its residual.
float residual_deficit(const residual_shape& residual)
{
    return tuning::deficit_per_shape *
           std::max(residual.tilt - tuning::most_tilt, residual.alignment - tuning::most_alignment);
}

//! How many restarts a deficit of evidence calls for. Large deficits are rare and hold most of the
//! errors, so they can have many more at little cost to the mean time.
float restarts_for(float deficit)
{
    return (deficit - tuning::free_deficit) * std::max(1.0F, deficit / tuning::steep_deficit);
}

//! Below this noise power, no other codeword can be near enough to compete.
float negligible_noise(const mapping& map)
{
    const float weakest = std::min(map.amplitude(0), map.amplitude(map.parts() - 1));
    const float half_step = weakest * (map.qam().level(0) - map.qam().level(1)) / 2;
    return tuning::negligible_noise_share * half_step * half_step;
}

class list_decoder : public decoding_algorithm
{
public:
    list_decoder(const code& shape, int effort)
        : d_map(shape.map()), d_effort(effort), d_negligible_noise(negligible_noise(d_map)),
          d_moves(shape, effort), d_reliability(shape)
    {
    }

    int effort() const override { return d_effort; }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        d_moves.begin(rx);
        // The order of picking matters only if a block and a single wanted the same columns.
        d_reordered = d_map.blocks() == 0 || d_map.singles() == 0 || !d_moves.collided();
        int assessed = 0;
        do {
            if (assessed != d_moves.improvements()) {
                d_moves.exchange_roles();
                d_reliability.assess(d_moves.best(), rx);
                d_widened = d_map.block_len() > 1 ? 0 : d_map.blocks();
            }
            assessed = d_moves.improvements();
        } while (d_reliability.noise() > d_negligible_noise && search_deeper(rx));

        d_map.to_bits(d_moves.best().sparse(), bits);
        fit result = d_moves.best().match();
        result.error_odds = d_reliability.error_odds(d_moves.best().score() - d_moves.runner_up());
        return result;
    }

private:
    //! Makes the next move that could find a closer codeword. False if there is none.
    bool search_deeper(const observation& rx)
    {
        // The largest deficit says how far to search. The largest among the parts that a new pass
        // could still change says where.
        const float needed = evidence_needed(d_reliability.noise());
        float deficit = 0;
        float unsettled_deficit = 0;
        int unsettled = unplaced;
        for (int part = 0; part < d_map.parts(); ++part) {
            const float own = std::max(
                needed - d_reliability.evidence(part),
                amplitude_deficit(d_reliability.strength(part), d_reliability.weakest(part)));
            deficit = std::max(deficit, own);
            if (own > unsettled_deficit && !d_moves.is_settled(part)) {
                unsettled_deficit = own;
                unsettled = part;
            }
        }

        // Cheap moves come first. But an adjacent block is always tried: that error shows no
        // deficit.
        if (deficit > 0 && !d_reordered) {
            d_reordered = true;
            d_moves.pick_singles_first();
            return true;
        }
        if (!d_moves.can_scan())
            return false;
        if (d_moves.try_adjacent_block())
            return true;
        if (unsettled != unplaced) {
            d_moves.redetect(unsettled);
            return true;
        }
        // A pass ranks by correlation, not by distance, so it can pass over a block of low energy.
        while (d_widened < d_map.blocks()) {
            if (const int part = d_widened++;
                d_reliability.evidence(part) < tuning::weak_block_evidence) {
                d_moves.redetect_widely(part);
                return true;
            }
        }
        // Each unreliable part is the best given the others, but several may be wrong together.
        const bool high_snr = d_reliability.noise() < tuning::high_snr_noise;
        if (high_snr)
            deficit = std::max(deficit, residual_deficit(d_reliability.residual_statistics(rx)));
        // The bound misses codewords whose parts nearly cancel, which at a high SNR make the floor.
        return float(d_moves.starts()) < restarts_for(deficit) && d_moves.restart(!high_snr);
    }

    const mapping& d_map;
    const int d_effort;
    const float d_negligible_noise;
    list_moves d_moves;
    reliability d_reliability;
    bool d_reordered = false;
    int d_widened = 0; //!< Blocks of the best codeword that need no wide search.
};

} // namespace

std::unique_ptr<decoding_algorithm> make_list_decoder(const code& shape, int effort)
{
    const int passes = effort > 0 ? effort : default_passes_per_part * shape.map().parts();
    return with_retries(shape, std::make_unique<list_decoder>(shape, passes));
}

} // namespace gr::dmsvc
