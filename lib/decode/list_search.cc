// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/list_search.h"

#include "decode/appraisal.h"
#include "decode/survey.h"

#include <cstdlib>
#include <limits>

namespace gr::dmsvc
{
namespace
{

float knob(const char* name, float value)
{
    const char* given = std::getenv(name);
    return given ? float(std::atof(given)) : value;
}
const float least_evidence = knob("K_EV", 8);
const float evidence_per_snr = knob("K_EVS", 3);
const float most_evidence = knob("K_EVM", 20);
const float weak_element = knob("K_WEAK", 0.7F);
const float absent_element = knob("K_ABS", 0.5F);
const float joint_extra = knob("K_JOINT", 0);
const float rival_share = knob("K_RIVAL", 0.85F);
const float exact_noise = knob("K_EXACT", 0.02F);
const int most_rivals = int(knob("K_RIVALS", 4));
const int starts_for_absent = int(knob("K_STARTS", 4));

metric metric_for(const constellation& qam)
{
    return qam.is_real()     ? metric::real_part
           : qam.size() == 4 ? metric::both_parts
                             : metric::energy;
}

class list_search : public search
{
public:
    list_search(const code& shape, int effort)
        : d_map(shape.map()), d_effort(effort > 0 ? effort : 16 * d_map.parts()),
          d_correlator(make_correlator(shape, metric_for(d_map.qam()))),
          d_first(d_map, *d_correlator, collision_depth(d_map) + d_effort),
          d_later(d_map, *d_correlator, collision_depth(d_map)), d_left(shape.m()),
          d_best(std::make_unique<candidate>(shape)), d_trial(std::make_unique<candidate>(shape)),
          d_appraisal(shape)
    {
        d_map.to_word(std::vector<uint8_t>(d_map.bits()).data(), d_fallback);
    }

    int effort() const override { return d_effort; }

    fit find(const observation& seen, uint8_t* bits) override
    {
        d_seen = &seen;
        d_found = false;
        d_runner_up = -std::numeric_limits<float>::max();
        d_passes = d_starts = 0;
        d_reordered = d_map.blocks() == 0 || d_map.singles() == 0;

        scan(d_first, cancel(d_correlator->book(), nullptr, nullptr, 0, seen, d_left));
        guess(true);
        if (!d_found)
            offer(d_fallback, unplaced);
        do {
            if (d_changed)
                review();
        } while (d_doubted != 0 && search_deeper());

        d_map.to_bits(d_best->sparse(), bits);
        fit result = d_best->match();
        const float lead = (d_best->score() - d_runner_up) / d_appraisal.noise();
        result.doubt = d_appraisal.doubt() + (lead < 60 ? std::exp(-lead) : 0);
        return result;
    }

private:
    void scan(survey& into, const moments& left)
    {
        into.scan(d_left, left.energy());
        ++d_passes;
    }

    //! Keeps a complete draft if it is the closest yet. Its part `searched` needs no new search.
    void offer(const word& draft, int searched)
    {
        const auto& known = d_best->sparse().start;
        if (d_found &&
            std::equal(known.begin(), known.begin() + d_map.parts(), draft.start.begin())) {
            d_searched |= searched == unplaced ? 0 : 1U << searched;
            return;
        }
        d_trial->fit_symbols(draft, *d_seen);
        if (d_found)
            d_runner_up = std::max(d_runner_up, std::min(d_trial->score(), d_best->score()));
        if (d_found && !(d_trial->score() > d_best->score()))
            return;
        std::swap(d_best, d_trial);
        d_found = d_changed = true;
        d_searched = searched == unplaced ? 0 : 1U << searched;
    }

    //! Adds the best runs of one kind, until `count` are placed or the draft has them all.
    bool fill(word& draft, shortlist& runs, bool block, int count)
    {
        for (int rank = 0; count > 0 && lacks(d_map, draft, block); ++rank) {
            const int start = runs[rank].start;
            if (start == unplaced)
                return false;
            count -= place(d_map, draft, block, start) != unplaced ? 1 : 0;
        }
        return true;
    }

    //! Takes every part from the first pass. Where two collide, the kind taken first wins.
    void guess(bool blocks_first)
    {
        word draft;
        clear(d_map, draft);
        if (fill(draft, d_first.runs(blocks_first), blocks_first, max_parts) &&
            fill(draft, d_first.runs(!blocks_first), !blocks_first, max_parts))
            offer(draft, unplaced);
    }

    //! Offers the draft with each of the best few choices, from the last pass, for its last part.
    void finish(word& draft, bool block)
    {
        shortlist& runs = d_later.runs(block);
        float bar = 0;
        for (int rank = 0, offered = 0; offered < most_rivals; ++rank) {
            const ranked run = runs[rank];
            if (run.start == unplaced || float(run.score) < bar)
                return;
            const int part = place(d_map, draft, block, run.start);
            if (part == unplaced)
                continue;
            if (offered++ == 0)
                bar = rival_share * float(run.score);
            offer(draft, part);
            remove_part(d_map, draft, part);
        }
    }

    void search_again(int part)
    {
        d_searched |= 1U << part;
        word draft = d_best->sparse();
        remove_part(d_map, draft, part);
        scan(d_later, d_best->cancel_except(1U << part, *d_seen, d_left));
        finish(draft, d_map.is_block(part));
    }

    //! Adds whichever of the last pass's best block and best single comes closer.
    bool grow(word& draft)
    {
        word chosen;
        bool any = false;
        float best = 0;
        for (const bool block : {true, false}) {
            word grown = draft;
            if (!lacks(d_map, draft, block) || !fill(grown, d_later.runs(block), block, 1))
                continue;
            d_trial->fit_symbols(grown, *d_seen);
            if (!any || d_trial->score() > best) {
                chosen = grown;
                best = d_trial->score();
            }
            any = true;
        }
        if (any)
            draft = chosen;
        return any;
    }

    //! Builds a codeword on the next run of the first pass: a block and a single in turn.
    bool start_afresh()
    {
        const bool mixed = d_map.blocks() > 0 && d_map.singles() > 0;
        const bool block = mixed ? d_starts % 2 == 0 : d_map.blocks() > 0;
        const int rank = mixed ? d_starts / 2 : d_starts;
        const int start = d_first.runs(block)[rank].start;
        ++d_starts;
        word draft;
        clear(d_map, draft);
        if (start == unplaced || place(d_map, draft, block, start) == unplaced)
            return start != unplaced || d_first.runs(!block)[rank].start != unplaced;

        for (int missing = d_map.parts() - 1; missing > 0 && d_passes < d_effort; --missing) {
            d_trial->fit_symbols(draft, *d_seen);
            scan(d_later, d_trial->cancel_except(0, *d_seen, d_left));
            if (missing == 1)
                finish(draft, lacks(d_map, draft, true));
            else if (!grow(draft))
                break;
        }
        return true;
    }

    void review()
    {
        d_changed = false;
        d_appraisal.examine(*d_best, *d_seen);
        d_needed = std::min(most_evidence, least_evidence + evidence_per_snr / d_appraisal.noise());
        d_doubted = 0;
        d_hollow = false;
        if (d_appraisal.noise() < exact_noise * d_map.qam().level(d_map.qam().levels() / 2 - 1) *
                                      d_map.qam().level(d_map.qam().levels() / 2 - 1) * 6 /
                                      d_map.nonzeros())
            return;
        for (int part = 0; part < d_map.parts(); ++part) {
            if (d_appraisal.evidence(part) < d_needed || d_appraisal.weakest(part) < weak_element)
                d_doubted |= 1U << part;
            d_hollow |= d_appraisal.weakest(part) < absent_element;
        }
    }

    //! Takes the cheapest step that could settle the doubt. False if there is none.
    bool search_deeper()
    {
        if (!d_reordered) {
            d_reordered = true;
            guess(false);
            return true;
        }
        if (d_passes >= d_effort)
            return false;

        int worst = unplaced;
        for (int part = 0; part < d_map.parts(); ++part)
            if (((d_doubted & ~d_searched) >> part & 1U) != 0 &&
                (worst == unplaced || d_appraisal.evidence(part) < d_appraisal.evidence(worst)))
                worst = part;
        if (worst != unplaced) {
            search_again(worst);
            return true;
        }

        // Each part is now the best given the others, so only several at once can be wrong.
        const bool several = (d_doubted & (d_doubted - 1)) != 0;
        const bool open =
            (d_hollow && d_starts < starts_for_absent) ||
            (several && d_appraisal.joint_evidence(d_doubted) < d_needed + joint_extra);
        return open && d_map.parts() > 1 && start_afresh();
    }

    const mapping& d_map;
    const int d_effort;
    std::unique_ptr<correlator> d_correlator;
    survey d_first; //!< Of y itself.
    survey d_later; //!< Of what a draft leaves.
    split_vector d_left;
    std::unique_ptr<candidate> d_best;
    std::unique_ptr<candidate> d_trial;
    appraisal d_appraisal;
    word d_fallback{};

    // The state of one packet.
    const observation* d_seen = nullptr;
    int d_passes = 0;
    int d_starts = 0;
    bool d_found = false;
    bool d_changed = false;
    bool d_reordered = false;
    bool d_hollow = false;
    uint32_t d_doubted = 0;
    uint32_t d_searched = 0;
    float d_needed = 0;
    float d_runner_up = 0;
};

} // namespace

std::unique_ptr<search> make_list_search(const code& shape, int effort)
{
    return std::make_unique<list_search>(shape, effort);
}

} // namespace gr::dmsvc
