// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_pool.h"

#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr float least_slope_sinr = 12;

} // namespace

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
            d_used_checkpoints.push_back(std::move(held.message->checkpoints));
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

std::vector<message_progress> burst_pool::used_checkpoints()
{
    if (d_used_checkpoints.empty())
        return {};
    std::vector<message_progress> last = std::move(d_used_checkpoints.back());
    d_used_checkpoints.pop_back();
    return last;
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

} // namespace gr::dmsvc::burst
