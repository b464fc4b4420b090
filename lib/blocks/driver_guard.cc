// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/driver_guard.h"

#include <gnuradio/block_detail.h>

#include <spdlog/sinks/base_sink.h>

#include <algorithm>
#include <thread>

namespace gr::dmsvc
{

//! gr-uhd and gr-soapy log a stream error as a warning. Overflows and the like have other reports.
class driver_guard::warning_log : public spdlog::sinks::base_sink<std::mutex>
{
public:
    void read(driver_status& into)
    {
        const std::lock_guard lock(mutex_);
        into.warnings = d_count;
        into.warning = d_latest;
    }

private:
    void sink_it_(const spdlog::details::log_msg& message) override
    {
        if (message.level != spdlog::level::warn)
            return;
        ++d_count;
        d_latest.assign(message.payload.begin(), message.payload.end());
    }
    void flush_() override {}

    uint64_t d_count = 0;
    std::string d_latest;
};

driver_guard::driver_guard(gr::block_sptr radio, int most_items)
    : gr::block("driver_guard", radio->input_signature(), radio->output_signature()),
      d_radio(std::move(radio)), d_most_items(most_items), d_log(std::make_shared<warning_log>())
{
    const logger_ptr& log = (*d_radio).*&driver_guard::d_logger; // it is protected
    log->d_logger->sinks() = {d_log};
    log->set_level(log_level::warn);
    set_blkd_input_timer_value(1); // the scheduler's pause for a source that gave nothing, in ms
}

driver_status driver_guard::status() const
{
    const std::lock_guard lock(d_mutex);
    driver_status now = d_status;
    d_log->read(now);
    return now;
}

template <class Change>
void driver_guard::update(Change change)
{
    const std::lock_guard lock(d_mutex);
    change(d_status);
}

//! Whether the call returned. The scheduler's own interruption is no std::exception, and passes.
template <class Call>
bool driver_guard::attempt(Call call)
{
    try {
        call();
        return true;
    } catch (const std::exception& error) {
        update([&](driver_status& now) {
            if (now.error.empty())
                now.error = *error.what() != 0 ? error.what() : "no cause was given";
        });
        return false;
    }
}

bool driver_guard::start()
{
    d_radio->set_detail(detail()); // so that it reads, writes and tags this block's streams
    const bool started = attempt([this] { d_radio->start(); });
    update([&](driver_status& now) {
        now.started = started;
        now.transfer_len = d_radio->is_set_max_noutput_items() ? d_radio->max_noutput_items() : 0;
    });
    return started;
}

//! gr-uhd's source crashes if it is stopped without having started.
bool driver_guard::stop()
{
    const bool stopped = status().started && attempt([this] { d_radio->stop(); });
    update([&](driver_status& now) { now.stopped = stopped; });
    return stopped;
}

int driver_guard::general_work(int room, gr_vector_int& available,
                               gr_vector_const_void_star& inputs, gr_vector_void_star& outputs)
{
    const driver_status before = status();
    if (!before.started)
        return WORK_DONE;
    room = std::min({room, d_most_items, before.transfer_len > 0 ? before.transfer_len : room});
    for (int& count : available)
        count = std::min(count, room);

    update([](driver_status& now) { now.waiting = true; });
    int made = 0;
    if (!attempt([&] { made = d_radio->general_work(room, available, inputs, outputs); }))
        return WORK_DONE;
    if (made > 0 && before.samples > 0 && before.warnings > d_warnings_tagged)
        for (size_t port = 0; port < outputs.size(); ++port)
            add_item_tag(port, before.samples, pmt::intern("rx_error"), pmt::PMT_T);
    if (made > 0)
        d_warnings_tagged = before.warnings;
    const uint64_t samples = inputs.empty() ? before.samples + std::max(made, 0) : nitems_read(0);
    update([&](driver_status& now) {
        now.samples = samples;
        now.waiting = samples == before.samples;
    });
    if (samples == before.samples) // a driver that fails at once would otherwise take a whole core
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return made;
}

} // namespace gr::dmsvc
