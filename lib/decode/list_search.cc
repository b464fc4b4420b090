// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/list_search.h"

#include "decode/appraisal.h"
#include "decode/explorer.h"

namespace gr::dmsvc
{
namespace
{

constexpr int default_passes_per_part = 16;

// These numbers trade passes for errors. They were tuned on dm30 and dm32 at error rates of 1e-3
// and 1e-5, in AWGN and in fading; docs/results.md has the share of errors that they leave.

//! The evidence that puts a part beyond doubt. Errors should get rarer as the SNR rises.
float evidence_needed(float noise)
{
    return std::min(16.0F, 8 + 1.2F / noise);
}

//! Below this, a block may be a chance match that hides one of low energy.
constexpr float feeble_evidence = 6;

//! A chance match falls short of its amplitude; so does noise that rides on a block's elements.
float weakness(float strength, float weakest)
{
    return 27 * std::max(0.82F - strength, 0.74F - weakest);
}

//! At a high SNR, a wrong codeword can look sound but for what it leaves.
float suspicion(const residue& left)
{
    return 40 * std::max(left.tilt - 1.25F, left.alignment - 0.6F);
}
constexpr float high_snr_noise = 0.5F;

//! How many fresh starts a lack of evidence calls for.
float starts_for(float lack)
{
    return (lack - 1.5F) * std::max(1.0F, lack / 3.5F);
}

//! Below this noise power, no other codeword can be near enough to compete.
float negligible_noise(const mapping& map)
{
    const float weakest = std::min(map.amplitude(0), map.amplitude(map.parts() - 1));
    const float half_step = weakest * (map.qam().level(0) - map.qam().level(1)) / 2;
    return 0.16F * half_step * half_step;
}

class list_search : public search
{
public:
    list_search(const code& shape, int effort)
        : d_map(shape.map()), d_effort(effort), d_negligible_noise(negligible_noise(d_map)),
          d_explorer(shape, effort), d_appraisal(shape)
    {
    }

    int effort() const override { return d_effort; }

    fit find(const observation& seen, uint8_t* bits) override
    {
        d_explorer.begin(seen);
        d_reordered = d_map.blocks() == 0 || d_map.singles() == 0;
        int examined = 0;
        do {
            if (examined != d_explorer.improvements()) {
                d_appraisal.examine(d_explorer.best(), seen);
                d_widened = d_map.block_len() > 1 ? 0 : d_map.blocks();
            }
            examined = d_explorer.improvements();
        } while (d_appraisal.noise() > d_negligible_noise && search_deeper(seen));

        d_map.to_bits(d_explorer.best().sparse(), bits);
        fit result = d_explorer.best().match();
        result.doubt = d_appraisal.doubt(d_explorer.best().score() - d_explorer.runner_up());
        return result;
    }

private:
    //! Makes the cheapest move that could settle a doubt. False if there is none.
    bool search_deeper(const observation& seen)
    {
        const float needed = evidence_needed(d_appraisal.noise());
        float lack = 0;
        float unsettled_lack = 0;
        int unsettled = unplaced;
        for (int part = 0; part < d_map.parts(); ++part) {
            const float own =
                std::max(needed - d_appraisal.evidence(part),
                         weakness(d_appraisal.strength(part), d_appraisal.weakest(part)));
            lack = std::max(lack, own);
            if (own > unsettled_lack && !d_explorer.is_settled(part)) {
                unsettled_lack = own;
                unsettled = part;
            }
        }

        if (lack > 0 && !d_reordered) {
            d_reordered = true;
            d_explorer.guess_singles_first();
            return true;
        }
        if (!d_explorer.has_passes_left())
            return false;
        if (d_explorer.follow_flank())
            return true;
        if (unsettled != unplaced) {
            d_explorer.search_again(unsettled);
            return true;
        }
        while (d_widened < d_map.blocks()) {
            if (const int part = d_widened++; d_appraisal.evidence(part) < feeble_evidence) {
                d_explorer.search_widely(part);
                return true;
            }
        }
        // Each doubtful part is the best given the others, but several may be wrong together.
        if (d_appraisal.noise() < high_snr_noise)
            lack = std::max(lack, suspicion(d_appraisal.leftover_shape(seen)));
        return float(d_explorer.starts()) < starts_for(lack) && d_explorer.start_afresh();
    }

    const mapping& d_map;
    const int d_effort;
    const float d_negligible_noise;
    explorer d_explorer;
    appraisal d_appraisal;
    bool d_reordered = false;
    int d_widened = 0; //!< Blocks of the best codeword that need no wide search.
};

} // namespace

std::unique_ptr<search> make_list_search(const code& shape, int effort)
{
    return std::make_unique<list_search>(
        shape, effort > 0 ? effort : default_passes_per_part * shape.map().parts());
}

} // namespace gr::dmsvc
