// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/burst_tx.h>

#include "blocks/byte_packetizer.h"
#include "blocks/scheduler.h"
#include "blocks/tx_queue.h"
#include "radio/tx_stream.h"

#include <atomic>

namespace gr::dmsvc
{
namespace
{

constexpr int max_queue_len = 10'000'000;
constexpr double max_timeout_s = 1e9;
//! Zeros that a continuous stream sends before it looks for a payload again.
constexpr size_t idle_len = 512;
constexpr size_t usual_message_len = 256;
//! Bytes whose tags are read at once. Reading all that wait would cost more the longer the queue.
constexpr size_t tag_window = 32;

size_t stream_payload_len(const burst_link& link, int asked)
{
    if (asked == 0)
        return std::min(link.max_payload(), std::max(link.min_payload(), usual_message_len));
    require_range("payload_len", asked, int(link.min_payload()), int(link.max_payload()),
                  "for this link, or 0");
    return asked;
}

class burst_tx_impl : public burst_tx
{
public:
    burst_tx_impl(burst_link::sptr link, const burst_tx_params& params)
        : gr::sync_block("burst_tx", io_signature::make(0, 1, sizeof(uint8_t)),
                         io_signature::make(params.antennas, params.antennas, sizeof(gr_complex))),
          d_link(std::move(link)), d_params(params),
          d_stream(d_link, {params.pad_before, params.pad_after, params.pad_multiple, params.filter,
                            params.band, params.antennas}),
          d_offset_hz(params.band.offset_hz), d_queue(params.queue_len),
          d_packetizer(*d_link, stream_payload_len(*d_link, params.payload_len),
                       pmt::intern(params.len_tag_key.empty() ? "packet_len" : params.len_tag_key))
    {
        set_fixed_rate(false);
        set_tag_propagation_policy(TPP_DONT);
        if (!params.len_tag_key.empty())
            d_output.reserve(d_stream.length(d_link->max_payload()));
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { accept(message); });
        // The stock handler would end the block with the first of its sources.
        set_msg_handler(d_system, [this](const pmt::pmt_t& message) {
            d_woken = false;
            if (pmt::is_pair(message) && pmt::eq(pmt::car(message), pmt::intern("done")))
                ++d_sources_done;
        });
    }

    outcome send(const std::vector<uint8_t>& payload, std::optional<device_time> tx_time,
                 std::optional<double> timeout_s) override
    {
        if (timeout_s)
            require_range("timeout", *timeout_s, 0.0, max_timeout_s);
        check_payload(*d_link, payload);
        if (tx_time)
            tx_time = required_time(shifted(*tx_time, 0));
        const outcome result = d_queue.push_or_wait({payload, tx_time}, timeout_s);
        wake();
        return result;
    }

    void finish() override
    {
        d_queue.finish();
        wake();
    }

    void set_offset_hz(double offset_hz) override
    {
        d_offset_hz = checked(*d_link, {d_params.band.samp_rate, offset_hz}).offset_hz;
    }

    tx_counters counters() const override { return d_queue.counters(); }

    //! Once the stream ends, nobody would take a PDU from the port, or count it.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        const std::lock_guard lock(d_port_mutex);
        if (!d_ending || !pmt::eq(port, d_port))
            _post(port, message);
        else if (const uint64_t dropped = d_queue.count_dropped(); worth_logging(dropped))
            d_logger->warn("the stream has ended: {} PDUs dropped so far", dropped);
    }

    bool check_topology(int inputs, int /*outputs*/) override
    {
        d_has_input = inputs > 0;
        if (d_has_input && d_link->params().framing == "packet" && d_link->code()->bits() % 8 != 0)
            refuse("a byte stream needs framing 'message', or a code of whole bytes, not one of ",
                   d_link->code()->bits(), " bits");
        if (d_sources)
            scheduler::forget_message_sources(*this);
        return true;
    }

    //! The scheduler empties its buffers at every start, so the rest of a cut burst is of no use.
    bool start() override
    {
        if (d_position < d_burst.length && !d_burst.samples.empty())
            d_queue.count_cut();
        d_burst = {};
        d_position = 0;
        d_output.start();
        d_sources = std::max(scheduler::count_message_sources(*this), d_has_input ? 0 : 1);
        while (delete_head_nowait(d_system)) // a "done" from the run before
            ;
        d_woken = false;
        d_sources_done = 0;
        set_ending(false);
        d_queue.set_stopped(false);
        return true;
    }

    bool stop() override
    {
        d_queue.set_stopped(true);
        if (const uint64_t unsent = d_queue.counters().queued; unsent > 0)
            d_logger->warn("stopped with {} payloads unsent", unsent);
        return true;
    }

    //! Asking for a byte is how a block with an input sleeps.
    void forecast(int /*noutput_items*/, gr_vector_int& needed) override
    {
        const bool busy = d_params.continuous || d_queue.counters().queued > 0 ||
                          d_packetizer.overdue() || scheduler::items_until_end(*this) ||
                          d_queue.finished() || d_output.nobody_reads();
        needed[0] = busy ? 0 : 1;
    }

    //! With nothing to send it returns 0, and the scheduler sleeps until a message or wake().
    int general_work(int offered, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        // Read first: whatever was offered before the end is then sure to be found below.
        const bool cut_off = d_queue.finished() || d_output.nobody_reads();
        const bool input_ended = d_has_input && scheduler::items_until_end(*this) == 0;
        if (cut_off || (d_sources_done >= d_sources && (!d_has_input || input_ended))) {
            set_ending(true);
            while (const pmt::pmt_t message = delete_head_nowait(d_port))
                accept(message);
        }
        d_input = {};
        d_input.ended = cut_off || input_ended;
        if (d_has_input && !d_input.ended) {
            d_input.bytes = static_cast<const uint8_t*>(inputs[0]);
            d_input.count = available[0];
        }

        const size_t room = d_output.room(offered);
        const int made = work(int(room), inputs, outputs);
        if (d_has_input)
            consume(0, int(d_input.used));
        if (made > 0)
            return made;
        if (d_ending && (room > 0 || d_output.nobody_reads()))
            return WORK_DONE;
        if (room == 0 || input_ended)
            d_output.wait();
        return 0;
    }

    int work(int room, gr_vector_const_void_star& /*inputs*/, gr_vector_void_star& outputs) override
    {
        size_t made = 0;
        while (made < size_t(room)) {
            if (d_position == d_burst.length && !load(nitems_written(0) + made))
                break;
            const size_t count = std::min(room - made, d_burst.length - d_position);
            for (size_t antenna = 0; antenna < outputs.size(); ++antenna)
                d_burst.read(antenna, d_position, count,
                             static_cast<gr_complex*>(outputs[antenna]) + made);
            d_position += count;
            made += count;
            if (d_position == d_burst.length && !d_burst.samples.empty()) {
                if (marks_edges())
                    tag(nitems_written(0) + made - 1, d_end_key, pmt::PMT_T);
                d_queue.count_sent();
            }
        }
        return int(made);
    }

private:
    //! The byte stream, as one call of general_work() sees it.
    struct input_window {
        const uint8_t* bytes = nullptr;
        size_t count = 0;
        size_t used = 0;
        bool ended = false;
    };

    void set_ending(bool ending)
    {
        const std::lock_guard lock(d_port_mutex);
        d_ending = ending;
    }

    void accept(const pmt::pmt_t& message)
    {
        try {
            const uint64_t dropped = d_queue.push_or_drop(parse_request(*d_link, message));
            if (dropped > 0 && worth_logging(dropped))
                d_logger->warn("the queue of {} is full: {} PDUs dropped so far",
                               d_params.queue_len, dropped);
        } catch (const std::logic_error& error) {
            reject(error);
        }
    }

    void reject(const std::logic_error& error)
    {
        if (const uint64_t malformed = d_queue.count_malformed(); worth_logging(malformed))
            d_logger->warn("{} ({} malformed PDUs dropped so far)", error.what(), malformed);
    }

    //! Any message wakes the block's thread, and one that is under way will do.
    void wake()
    {
        if (!d_woken.exchange(true))
            _post(d_system, pmt::PMT_NIL);
    }

    //! Bytes are taken only when their burst can go out, which holds their source back.
    std::optional<tx_request> next_from_input()
    {
        input_window& in = d_input;
        while (true) {
            while (in.used < in.count && !d_packetizer.complete()) {
                const size_t count = std::min(tag_window, in.count - in.used);
                get_tags_in_window(d_tags, 0, in.used, in.used + count);
                sort_tags(d_tags);
                in.used +=
                    d_packetizer.push(in.bytes + in.used, count, nitems_read(0) + in.used, d_tags);
            }
            if (!d_packetizer.complete() && !d_packetizer.overdue() &&
                (!in.ended || d_packetizer.empty()))
                return {};
            try {
                tx_request request = d_packetizer.pop();
                d_queue.count_taken();
                return request;
            } catch (const std::logic_error& error) {
                reject(error);
            }
        }
    }

    //! Takes up the next payload, or else idle zeros, and tags the sample where it starts.
    bool load(uint64_t first)
    {
        std::optional<tx_request> request = d_queue.pop();
        if (!request)
            request = next_from_input();
        if (!request && (d_ending || !d_params.continuous))
            return false;
        d_stream.set_offset_hz(d_offset_hz);
        d_burst =
            request ? d_stream.burst(request->payload, request->time) : d_stream.idle(idle_len);
        d_position = 0;
        if (request)
            tag_time(first);
        // Idle zeros get a length too, because a sink that reads lengths drops untagged samples.
        if (!d_params.len_tag_key.empty())
            tag(first, d_len_key, pmt::from_long(long(d_burst.length)));
        if (marks_edges())
            tag(first, d_start_key, pmt::PMT_T);
        return true;
    }

    void tag_time(uint64_t first)
    {
        if (d_burst.time) {
            tag(first, d_time_key, to_pmt(*d_burst.time));
            d_any_timed = true;
        } else if (d_any_timed && !d_params.len_tag_key.empty() && worth_logging(++d_untimed)) {
            d_logger->warn("a burst without tx_time follows a timed one, and a USRP will take it "
                           "for late: time every burst or none");
        }
        if (d_burst.too_early && worth_logging(++d_too_early))
            d_logger->warn("a burst's tx_time is not {} samples after the end of the one before, "
                           "and a USRP will take it for late",
                           tx_stream::guard_len);
    }

    bool marks_edges() const { return d_params.len_tag_key.empty() && !d_params.continuous; }

    void tag(uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        for (int antenna = 0; antenna < d_params.antennas; ++antenna)
            add_item_tag(antenna, offset, key, value);
    }

    const burst_link::sptr d_link;
    const burst_tx_params d_params;
    tx_stream d_stream;
    std::atomic<double> d_offset_hz;
    tx_queue d_queue;
    padded_burst d_burst;
    size_t d_position = 0; //!< Within d_burst.
    //! Of messages, from the first start on. Without any, a caller of send() stands for one.
    std::optional<int> d_sources;
    int d_sources_done = 0;
    std::atomic<bool> d_woken = false;
    std::mutex d_port_mutex;
    bool d_ending = false; //!< Only the block's own thread writes it, under d_port_mutex.
    bool d_has_input = false;
    bool d_any_timed = false;
    uint64_t d_untimed = 0;
    uint64_t d_too_early = 0;
    input_window d_input;
    std::vector<tag_t> d_tags;
    scheduler::output_buffers d_output{*this};
    byte_packetizer d_packetizer;
    const pmt::pmt_t d_port = pmt::intern("pdus");
    const pmt::pmt_t d_system = pmt::intern("system");
    const pmt::pmt_t d_len_key = pmt::intern(d_params.len_tag_key);
    const pmt::pmt_t d_time_key = pmt::intern("tx_time");
    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");
};

} // namespace

burst_tx::sptr burst_tx::make(burst_link::sptr link, const burst_tx_params& params)
{
    require_range("antennas", params.antennas, 1, 2, "for a transmitter");
    require_range("queue_len", params.queue_len, 1, max_queue_len);
    return gnuradio::make_block_sptr<burst_tx_impl>(required("link", std::move(link)), params);
}

} // namespace gr::dmsvc
