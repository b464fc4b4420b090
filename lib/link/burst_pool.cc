// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_pool.h"

#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr float same_codeword = 0.99F; // as a likeness
constexpr float least_slope_sinr = 12;

} // namespace

replica& heard_burst::replica_of(int slot)
{
    if (slot - first_slot == int(replicas.size()))
        replicas.emplace_back();
    return replicas[slot - first_slot];
}

burst_pool::burst_pool(stages& used, const noise_floor& floor)
    : d_rx(used), d_floor(floor), d_subtractor(used.shape, used.antennas, used.estimator)
{
}

void burst_pool::remove(const heard_burst& gone)
{
    d_bursts.remove_if([&gone](const heard_burst& held) { return &held == &gone; });
}

void burst_pool::forget_before(int64_t position)
{
    d_bursts.remove_if([&](heard_burst& held) {
        const bool is_over = held.extent.end < position && held.state != burst_state::following;
        if (is_over && held.message)
            d_used_checkpoints = std::move(held.message->checkpoints);
        return is_over;
    });
    for (heard_burst& held : d_bursts) {
        if (!held.message)
            continue;
        const auto kept =
            std::find_if(held.replicas.begin(), held.replicas.end(),
                         [position](const replica& own) { return own.symbol.end >= position; });
        held.first_slot += int(kept - held.replicas.begin());
        held.replicas.erase(held.replicas.begin(), kept);
    }
}

std::vector<heard_burst*> burst_pool::by_strength()
{
    const auto is_stronger = [this](const heard_burst* a, const heard_burst* b) {
        return d_floor.strength(a->level) > d_floor.strength(b->level);
    };
    std::vector<heard_burst*> sorted;
    for (heard_burst& held : d_bursts) {
        if (!held.is_subtracted())
            continue;
        sorted.reserve(d_bursts.size());
        sorted.insert(std::upper_bound(sorted.begin(), sorted.end(), &held, is_stronger), &held);
    }
    return sorted;
}

void burst_pool::restore_preamble(heard_burst& own)
{
    for (int slot = 0; slot < waveform::preamble_symbols; ++slot)
        d_subtractor.add(own.replica_of(slot), 1);
}

void burst_pool::keep_preamble(heard_burst& own)
{
    for (int slot = 0; slot < waveform::preamble_symbols; ++slot) {
        d_subtractor.add(own.replica_of(slot), -1);
        own.replica_of(slot).disturbance = 0;
    }
}

void burst_pool::subtract_preamble(heard_burst& own, const preamble& read, bool has_codeword,
                                   bool prompts_search)
{
    const waveform& shape = d_rx.shape;
    own.reading = sketch(read, has_codeword);
    own.level = levels(read.branches);
    own.pilot_evidence = read.pilot_evidence;
    own.extent = {read.start,
                  read.start + std::max<int64_t>(own.extent.length(), shape.preamble_len())};
    // In a poor fit, what seems a slope is more likely the pilots of another sender.
    const bool is_moving = own.level.snr() > least_slope_sinr &&
                           std::any_of(read.branches.begin(), read.branches.end(),
                                       [](const branch& antenna) { return antenna.is_moving; });
    const double phase_step = 2 * pi * read.supposed.cfo * shape.symbol_len / shape.fft_len;
    for (int slot = 0; slot < waveform::preamble_symbols; ++slot) {
        const placement at{read.supposed.window + slot * shape.symbol_len, (slot - 1) * phase_step};
        if (slot == 0 || is_moving)
            d_subtractor.tune(read.branches, read.supposed.cfo, 0, is_moving ? slot - 1 : 0);
        replica& made = own.replica_of(slot);
        float change = 0;
        if (slot != waveform::slot(0))
            change = d_subtractor.subtract_pilot(slot == 0, at, made);
        else if (has_codeword)
            change = d_subtractor.subtract_data(0, read.word.codeword, at, made);
        else
            change = d_subtractor.subtract_nothing(at, made);
        spread_change(own, made.symbol, change, prompts_search);
    }
}

// What it had taken from the others is theirs again, so they are worth reading.
void burst_pool::withdraw(heard_burst& own)
{
    withdraw_message(own);
    spread_change(own, own.extent, tuning::reread_change, false);
    remove(own);
}

void burst_pool::dissolve(heard_burst& own)
{
    restore_preamble(own);
    for (replica& made : own.replicas)
        made.samples.clear();
    own.state = burst_state::closed;
    own.extent.end = own.extent.first;
}

void burst_pool::restore_symbol(heard_burst& own, int data_symbol)
{
    d_subtractor.add(own.replica_of(waveform::slot(data_symbol)), 1);
}

void burst_pool::subtract_symbol(heard_burst& own, int data_symbol, const tracked_symbol& read,
                                 bool has_codeword, bool prompts_search)
{
    replica& made = own.replica_of(waveform::slot(data_symbol));
    d_subtractor.tune(read.branches, read.cfo, read.delay, 0);
    const float change =
        has_codeword ? d_subtractor.subtract_data(data_symbol, read.word.codeword, read.at, made)
                     : d_subtractor.subtract_nothing(read.at, made);
    spread_change(own, made.symbol, change, prompts_search);
}

void burst_pool::leave_in(heard_burst& own, int slot, int64_t window)
{
    replica& made = own.replica_of(slot);
    d_subtractor.subtract_nothing({window, 0}, made);
    made.is_left_in = true;
}

void burst_pool::withdraw_message(heard_burst& own)
{
    for (; own.replicas.size() > waveform::preamble_symbols; own.replicas.pop_back()) {
        d_subtractor.add(own.replicas.back(), 1);
        spread_change(own, own.replicas.back().symbol, tuning::reread_change);
    }
    own.message.reset();
    own.extent.end = own.extent.first + d_rx.shape.preamble_len();
}

void burst_pool::spread_change(const heard_burst& by, const span& symbol, float change,
                               bool prompts_search)
{
    const int cp_len = d_rx.shape.cp_len;
    if (change > tuning::search_change / 2)
        d_rx.detect.outdate(symbol.widened(cp_len, cp_len));
    if (prompts_search && change > tuning::search_change)
        want_search(symbol);
    for (heard_burst& other : d_bursts)
        if (&other != &by && other.extent.widened(cp_len, d_rx.shape.symbol_len).overlaps(symbol))
            for (replica& theirs : other.replicas)
                theirs.disturbance += change * float(theirs.symbol.within(symbol).length()) /
                                      float(d_rx.shape.symbol_len);
}

void burst_pool::want_search(const span& samples)
{
    d_wanted.add(samples.widened(d_rx.shape.preamble_len(), 0));
}

// Each edge of a strong burst gives candidates. If that burst is not alone, its own check shows it.
void burst_pool::settle_suspicions(int64_t position)
{
    auto next = d_suspected.begin();
    for (; next != d_suspected.end() && next->first < position; ++next) {
        const auto accounts_for_it = [&](const heard_burst& held) {
            return held.vouches_for_its_place() && held.extent.overlaps(*next);
        };
        if (std::none_of(d_bursts.begin(), d_bursts.end(), accounts_for_it))
            want_search(*next);
    }
    d_suspected.erase(d_suspected.begin(), next);
}

span burst_pool::gap_before(const heard_burst& own) const
{
    span gap{own.extent.first - gap_reach(), own.extent.first};
    for (const heard_burst& held : d_bursts)
        if (held.vouches_for_its_place() && held.extent.first < own.extent.first)
            gap.first = std::max(gap.first, held.extent.end);
    return gap;
}

span burst_pool::gap_after(const heard_burst& own) const
{
    span gap{own.extent.end, own.extent.end + gap_reach()};
    for (const heard_burst& held : d_bursts)
        if (held.vouches_for_its_place() && held.extent.end > own.extent.end)
            gap.end = std::min(gap.end, held.extent.first);
    return gap;
}

float burst_pool::strongest_in(const span& samples) const
{
    float most = 0;
    for (const heard_burst& held : d_bursts)
        if (held.extent.overlaps(samples))
            most = std::max(most, d_floor.strength(held.level));
    return most;
}

// A burst that does not fit the model, as after a jump of phase, can pass for two. That
// must not excuse it from the tests of a lone burst.
bool burst_pool::is_overlapped(const span& samples, const heard_burst& own) const
{
    const span inner = samples.widened(-d_rx.shape.cp_len, -d_rx.shape.cp_len);
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
        const bool is_real =
            !other.reading.bits.empty() || other.pilot_evidence > tuning::pilot_evidence;
        return &other != &own && is_real && other.extent.overlaps(inner) && !is_twin(own, other) &&
               !(other.reading.bits.empty() ? may_be_remnant(other) : may_be_remnant(other, own));
    });
}

bool burst_pool::is_twin(const heard_burst& own, const heard_burst& other) const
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

bool burst_pool::may_be_remnant(const heard_burst& own) const
{
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
        return &other != &own && may_be_remnant(own, other);
    });
}

bool burst_pool::may_be_remnant(const heard_burst& own, const heard_burst& of) const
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
bool burst_pool::coincides(const heard_burst& own, const heard_burst& other) const
{
    const bool is_weak = may_be_remnant(own, other) || may_be_remnant(other, own);
    return std::abs(own.extent.first - other.extent.first) <= d_rx.shape.cp_len / (is_weak ? 2 : 4);
}

// Pilots at one time and nearly one frequency add up, so neither burst's phase can be checked.
bool burst_pool::has_double(const heard_burst& own) const
{
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
        return &other != &own &&
               double(std::abs(own.extent.first - other.extent.first)) < d_rx.shape.sweep &&
               std::abs(own.reading.supposed.cfo - other.reading.supposed.cfo) <
                   tuning::double_offset &&
               !may_be_remnant(other, own);
    });
}

bool burst_pool::is_countable(const heard_burst& own) const
{
    return !may_be_remnant(own) &&
           std::none_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& other) {
               return (other.delivered || other.was_counted) && coincides(own, other);
           });
}

bool burst_pool::is_copy(const heard_burst& own, const bytes& payload) const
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
float burst_pool::likeness(const bytes& one, const bytes& other) const
{
    cvec a = d_rx.shape.spectrum();
    cvec b = a;
    d_rx.decoder.code().encode(one.data(), a.data());
    d_rx.decoder.code().encode(other.data(), b.data());
    return power(inner(a, b)) / (energy(a) * energy(b));
}

} // namespace gr::dmsvc::burst
