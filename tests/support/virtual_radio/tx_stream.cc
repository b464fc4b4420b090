// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>

namespace virtual_radio
{
namespace
{

//! From the host to the antenna.
constexpr double latency_s = 2e-3;
constexpr int acknowledged = 0;
//! After a burst, a B200 is idle again only two ticks of its clock later.
constexpr double recovery_s = 2 / 32e6;

} // namespace

tx_stream::tx_stream(const board& radio, tuning tuned, size_t channels)
    : d_radio(radio), d_tuned(tuned), d_channels(channels), d_air(radio.args.at("air"))
{
}

int tx_stream::write(const void* const* buffers, size_t count, int flags, long long time_ns,
                     double timeout_s)
{
    if (const int code = d_radio.act_fault(d_opened, timeout_s))
        return code;
    const habits& model = d_radio.model;
    const size_t capacity = model.queued_transfers * model.transfer_len;
    const size_t taken = std::min(count, model.takes_times ? capacity / 2 : model.transfer_len);
    const double has_room = d_busy_until - double(capacity - taken) / d_tuned.rate;
    if (has_room > now() + timeout_s) {
        sleep_until(now() + timeout_s);
        return SOAPY_SDR_TIMEOUT;
    }
    sleep_until(has_room);
    // The air has one path from each antenna. The second's is turned by a quarter.
    const auto* first = static_cast<const sample*>(buffers[0]);
    std::vector<sample> sum(first, first + taken);
    for (size_t i = 0; i < taken && d_channels > 1; ++i)
        sum[i] += sample(0, 1) * static_cast<const sample*>(buffers[1])[i];
    const sample* samples = sum.data();
    if (taken < count)
        flags &= ~SOAPY_SDR_END_BURST;
    const std::lock_guard turn(d_air);
    if (model.takes_times)
        write_burst(samples, taken, flags, time_ns);
    else
        write_transfers(samples, taken, model.ends_bursts && (flags & SOAPY_SDR_END_BURST) != 0);
    return int(taken);
}

void tx_stream::write_burst(const sample* samples, size_t count, int flags, long long time_ns)
{
    const double earliest = now() + latency_s;
    const bool starts = !d_in_burst;
    if (starts) {
        d_in_burst = true;
        ++d_bursts;
    }
    const bool spoiled = d_bursts % int(d_radio.number("every", 1)) == 0;
    if (starts) {
        const bool timed = (flags & SOAPY_SDR_HAS_TIME) != 0;
        if (!timed && d_channels > 1)
            d_radio.note("tx channels", "unaligned");
        const double free = std::max(earliest, d_busy_until + recovery_s);
        const double start = timed ? d_radio.true_time(time_ns) : free;
        d_late = start < free || (spoiled && d_radio.has_fault("late"));
        if (d_late)
            post(std::max(now(), d_busy_until), SOAPY_SDR_TIME_ERROR);
        else
            d_busy_until = start;
    }
    if (!d_late) {
        const bool forced = starts && spoiled && d_radio.has_fault("underflow");
        const size_t before = forced ? count / 2 : 0;
        emit(samples, before, 0);
        if (forced || (!starts && d_busy_until < now())) {
            post(d_busy_until, SOAPY_SDR_UNDERFLOW);
            d_busy_until = std::max(d_busy_until + latency_s, earliest);
        }
        emit(samples + before, count - before, 0);
    }
    if ((flags & SOAPY_SDR_END_BURST) != 0)
        end_burst();
}

void tx_stream::end_burst()
{
    d_radio.note("tx burst", d_late ? "late" : "ended");
    if (!d_late && !d_radio.model.is_lime)
        post(d_busy_until, acknowledged);
    d_in_burst = false;
}

void tx_stream::write_transfers(const sample* samples, size_t count, bool ends)
{
    const habits& model = d_radio.model;
    const double transfer_s = double(model.transfer_len) / d_tuned.rate;
    d_held.insert(d_held.end(), samples, samples + count);
    if (ends)
        d_held.resize((d_held.size() + model.transfer_len - 1) / model.transfer_len *
                      model.transfer_len);
    while (d_held.size() >= model.transfer_len) {
        const bool forced =
            d_radio.has_fault("underflow") && ++d_bursts % int(d_radio.number("every", 1)) == 0;
        if (d_busy_until < now() || forced) { // whole transfers of zeros have left meanwhile
            if (model.reports_underflow && (forced || d_busy_until > 0))
                post(now(), SOAPY_SDR_UNDERFLOW);
            d_busy_until +=
                std::max(1.0, std::ceil((now() - d_busy_until) / transfer_s)) * transfer_s;
        }
        if (model.eight_bits)
            std::transform(d_held.begin(), d_held.end(), d_held.begin(), to_eight_bits);
        emit(d_held.data(), model.transfer_len,
             latency_s + double(model.transfers_in_flight) * transfer_s);
        d_held.erase(d_held.begin(), d_held.begin() + std::ptrdiff_t(model.transfer_len));
    }
}

void tx_stream::emit(const sample* samples, size_t count, double delay)
{
    d_air.emit(d_busy_until + delay, d_tuned.rate, d_tuned.frequency, samples, count);
    d_busy_until += double(count) / d_tuned.rate;
}

void tx_stream::deactivate()
{
    if (d_radio.has_fault("throw"))
        d_radio.act_fault(d_opened, 0);
    if (!d_radio.model.takes_times) {
        d_air.take_back(now());
        d_busy_until = 0;
        d_held.clear();
    } else if (d_in_burst) {
        end_burst();
    }
}

void tx_stream::post(double time, int code)
{
    const std::lock_guard lock(d_mutex);
    d_reports.push_back({time, code});
    d_posted.notify_one();
}

int tx_stream::read_status(int& flags, long long& time_ns, double timeout_s)
{
    if (!d_radio.model.reports_underflow)
        return SOAPY_SDR_NOT_SUPPORTED;
    const double deadline = now() + timeout_s;
    std::unique_lock lock(d_mutex);
    while (d_reports.empty() || d_reports.front().time > now()) {
        if (now() >= deadline)
            return SOAPY_SDR_TIMEOUT;
        const double next = d_reports.empty() ? deadline : d_reports.front().time;
        d_posted.wait_for(lock, std::chrono::duration<double>(std::min(next, deadline) - now()));
    }
    const auto [time, code] = d_reports.front();
    d_reports.pop_front();
    flags = SOAPY_SDR_HAS_TIME | (code == acknowledged ? SOAPY_SDR_END_BURST : 0);
    time_ns = d_radio.clock_ns(time);
    return code;
}

} // namespace virtual_radio
