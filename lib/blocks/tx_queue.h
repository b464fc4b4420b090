// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/burst_tx.h>

#include "blocks/tx_request.h"

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace gr::dmsvc
{

//! The payloads that wait for the transmitter, and the account of all that were offered.
class tx_queue
{
public:
    explicit tx_queue(size_t capacity) : d_capacity(capacity) {}

    //! Never waits. Returns 0 if the request was queued, else how many have been dropped.
    uint64_t push_or_drop(tx_request request)
    {
        const std::lock_guard lock(d_mutex);
        if (d_waiting.size() >= d_capacity)
            return ++d_counters.dropped;
        push(std::move(request));
        return 0;
    }

    burst_tx::outcome push_or_wait(tx_request request, std::optional<double> timeout_s)
    {
        std::unique_lock lock(d_mutex);
        const auto has_room = [this] { return d_waiting.size() < d_capacity; };
        const auto settled = [&] { return has_room() || d_finished || d_stopped; };
        if (!timeout_s)
            d_changed.wait(lock, settled);
        else if (!d_changed.wait_for(lock, std::chrono::duration<double>(*timeout_s), settled))
            return burst_tx::outcome::timed_out;
        if (d_finished || !has_room())
            return burst_tx::outcome::closed;
        push(std::move(request));
        return burst_tx::outcome::queued;
    }

    //! The request still counts as queued, until count_sent() or count_cut().
    std::optional<tx_request> pop()
    {
        const std::lock_guard lock(d_mutex);
        if (d_waiting.empty())
            return {};
        tx_request request = std::move(d_waiting.front());
        d_waiting.pop_front();
        d_changed.notify_one();
        return request;
    }

    void count_sent() { settle(d_counters.sent); }
    void count_cut() { settle(d_counters.dropped); }

    //! Each of these three returns how many there have been.
    uint64_t count_malformed() { return count(d_counters.malformed); }
    uint64_t count_dropped() { return count(d_counters.dropped); }
    //! For a request that goes out without waiting here.
    uint64_t count_taken() { return count(d_counters.queued); }

    void finish() { set(d_finished, true); }
    void set_stopped(bool stopped) { set(d_stopped, stopped); }

    bool finished() const
    {
        const std::lock_guard lock(d_mutex);
        return d_finished;
    }

    tx_counters counters() const
    {
        const std::lock_guard lock(d_mutex);
        tx_counters now = d_counters;
        now.offered = now.sent + now.queued + now.dropped + now.malformed;
        return now;
    }

private:
    void push(tx_request request)
    {
        d_waiting.push_back(std::move(request));
        ++d_counters.queued;
    }

    uint64_t count(uint64_t& counter)
    {
        const std::lock_guard lock(d_mutex);
        return ++counter;
    }

    void settle(uint64_t& counter)
    {
        const std::lock_guard lock(d_mutex);
        --d_counters.queued;
        ++counter;
    }

    void set(bool& flag, bool value)
    {
        const std::lock_guard lock(d_mutex);
        flag = value;
        d_changed.notify_all();
    }

    const size_t d_capacity;
    mutable std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<tx_request> d_waiting;
    tx_counters d_counters;
    bool d_finished = false;
    bool d_stopped = false;
};

} // namespace gr::dmsvc
