// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_relations.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr float same_codeword = 0.99F; // as a likeness

} // namespace

// A burst that does not fit the model, as after a jump of phase, can pass for two. That
// must not excuse it from the tests of a lone burst.
bool burst_relations::is_overlapped(const span& samples, const heard_burst& own) const
{
    const span inner = samples.widened(-d_rx.shape.cp_len, -d_rx.shape.cp_len);
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
        const bool is_real =
            !other.reading.bits.empty() || other.pilot_evidence > tuning::pilot_evidence;
        return &other != &own && is_real && other.extent.overlaps(inner) && !is_twin(own, other) &&
               !(other.reading.bits.empty() ? may_be_remnant(other) : may_be_remnant(other, own));
    });
}

bool burst_relations::is_twin(const heard_burst& own, const heard_burst& other) const
{
    if (&other == &own ||
        std::abs(other.extent.first - own.extent.first) > 3 * d_rx.shape.cp_len / 2)
        return false;
    if (other.reading.bits.empty())
        return true;
    // What a turned codeword leaves decodes to a relative, which a symmetric code cannot refute.
    const float most = d_rx.decoder.is_symmetric() ? tuning::related_codeword : same_codeword;
    return !other.message && !own.reading.bits.empty() &&
           likeness(own.reading.bits, other.reading.bits) > most;
}

bool burst_relations::may_be_remnant(const heard_burst& own) const
{
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
        return &other != &own && may_be_remnant(own, other);
    });
}

bool burst_relations::may_be_remnant(const heard_burst& own, const heard_burst& of) const
{
    // The edge of a burst can pass for a pilot, but not for a codeword that lies far outside it.
    const int edge = own.reading.bits.empty() ? 0 : d_rx.shape.cp_len;
    if (!own.extent.widened(-edge, -edge).overlaps(of.extent))
        return false;
    const int64_t apart = std::abs(own.extent.first - of.extent.first);
    // A chirp's prefix is a piece of another, one FFT length away. I/Q imbalance turns each chirp
    // into the other, two symbols away. Clicks at the edges of symbols can pass for poor pilots
    // anywhere.
    const bool is_at_image =
        std::min(std::abs(apart - d_rx.shape.fft_len),
                 std::abs(apart - 2 * d_rx.shape.symbol_len)) <= 3 * d_rx.shape.cp_len / 4;
    const bool is_poor = d_floor.is_disturbed(own.level) && own.level.snr() < tuning::clear_sinr;
    float share = own.reading.bits.empty() && (is_at_image || is_poor) ? tuning::rough_share
                                                                       : tuning::faint_share;
    // Compression and phase noise leave a weak copy of the pilots where they were.
    if (apart <= d_rx.shape.cp_len)
        share = tuning::remnant_share;
    return d_floor.strength(own.level) < share * d_floor.strength(of.level);
}

// However a burst misfits, what is left of it starts where it does.
bool burst_relations::coincides(const heard_burst& own, const heard_burst& other) const
{
    const bool is_weak = may_be_remnant(own, other) || may_be_remnant(other, own);
    return std::abs(own.extent.first - other.extent.first) <= d_rx.shape.cp_len / (is_weak ? 2 : 4);
}

// Pilots at one time and nearly one frequency add up, so neither burst's phase can be checked.
bool burst_relations::has_double(const heard_burst& own) const
{
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
        return &other != &own &&
               double(std::abs(own.extent.first - other.extent.first)) < d_rx.shape.sweep &&
               std::abs(own.reading.supposed.cfo - other.reading.supposed.cfo) <
                   tuning::double_offset &&
               !may_be_remnant(other, own);
    });
}

bool burst_relations::is_countable(const heard_burst& own) const
{
    return !may_be_remnant(own) &&
           std::none_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
               return (other.delivered || other.was_counted) && coincides(own, other);
           });
}

bool burst_relations::is_copy(const heard_burst& own, const bytes& payload) const
{
    const waveform& shape = d_rx.shape;
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
        const bool goes_first =
            other.delivered || (other.state == burst_state::guessed &&
                                d_floor.strength(other.level) > d_floor.strength(own.level));
        if (!goes_first ||
            std::abs(own.extent.first - other.extent.first) > tuning::echo_prefixes * shape.cp_len)
            return false;
        // Two senders of one payload differ in time or in frequency. An echo that the fit has
        // missed comes a little later, at the same frequency.
        const bool is_echo =
            std::abs(own.reading.supposed.cfo - other.reading.supposed.cfo) < tuning::echo_offset;
        if (!is_echo && !coincides(own, other))
            return false;
        if (shape.is_message)
            return payload == other.delivered;
        const float shared = likeness(own.reading.bits, other.reading.bits);
        if (shared > same_codeword || !coincides(own, other) || !other.delivered)
            return shared > same_codeword;
        // What a wrong or turned codeword leaves decodes to a relative of it. Senders of similar
        // payloads are relatives too, but together they explain everything.
        if (may_be_remnant(own, other) && d_floor.is_disturbed(own.level) &&
            own.level.snr() < tuning::clear_phase_sinr)
            return true;
        const bool is_related = shared > tuning::related_codeword;
        return d_floor.is_reached(own.level) ? is_related && other.was_doubtful
                                             : is_related || other.was_doubtful;
    });
}

// The share of one codeword's energy that lies along another, in any phase.
float burst_relations::likeness(const bytes& one, const bytes& other) const
{
    cvec a = d_rx.shape.spectrum();
    cvec b = a;
    d_rx.decoder.code().encode(one.data(), a.data());
    d_rx.decoder.code().encode(other.data(), b.data());
    return power(inner(a, b)) / (energy(a) * energy(b));
}

} // namespace gr::dmsvc::burst
