// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/ledger.h"

#include "sim/link_parts.h"
#include "sim/trial.h"

#include <optional>

namespace gr::dmsvc::sim
{
namespace
{

constexpr uint32_t delivered = 0;
constexpr uint32_t unseen = outcome::error | outcome::missed;
//! A drop shows in the receiver's counters at most so many burst lengths after the burst's start.
constexpr uint64_t drop_delay = 16;

} // namespace

void ledger::sent(const std::vector<uint8_t>& payload, uint64_t start)
{
    d_bursts.push_back({payload, start});
}

void ledger::received(const std::vector<packet>& packets)
{
    for (const packet& each : packets)
        d_packets.push_back({each.payload, each.sample_index});
}

void ledger::dropped_so_far(uint64_t count, uint64_t position)
{
    d_drops.resize(count, position);
}

std::vector<uint32_t> ledger::outcomes() const
{
    std::vector<uint32_t> fates(d_bursts.size(), unseen);
    // Of the bursts within reach of a time for which `fits` holds, the nearest.
    const auto nearest = [&](uint64_t time, uint64_t reach, const auto& fits) {
        std::optional<size_t> found;
        for (size_t i = 0; i < d_bursts.size(); ++i) {
            const auto distance = uint64_t(std::abs(int64_t(d_bursts[i].time - time)));
            if (distance <= reach && fits(i)) {
                found = i;
                reach = distance;
            }
        }
        return found;
    };
    const auto is_unseen = [&](size_t i) { return fates[i] == unseen; };

    // The right packets come first, so that a wrong one cannot take the burst of one of them.
    std::vector<const entry*> wrong;
    for (const entry& heard : d_packets) {
        const auto own = nearest(heard.time, d_tolerance, [&](size_t i) {
            return is_unseen(i) && d_bursts[i].payload == heard.payload;
        });
        if (own)
            fates[*own] = delivered;
        else
            wrong.push_back(&heard);
    }

    // A wrong packet with no lost burst under it was made up. It spoils a delivered one.
    for (const entry* heard : wrong) {
        auto charged = nearest(heard->time, d_burst_len, is_unseen);
        if (!charged)
            charged = nearest(heard->time, UINT64_MAX,
                              [&](size_t i) { return (fates[i] & outcome::wrong) == 0; });
        if (charged)
            fates[*charged] = wrong_outcome(d_bursts[*charged].payload, heard->payload);
    }

    // The receiver does not say which burst it dropped: take the last lost one before.
    for (const uint64_t time : d_drops) {
        const auto charged = nearest(time, drop_delay * d_burst_len, [&](size_t i) {
            return is_unseen(i) && d_bursts[i].time < time;
        });
        if (charged)
            fates[*charged] = outcome::error | outcome::rejected;
    }
    return fates;
}

} // namespace gr::dmsvc::sim
