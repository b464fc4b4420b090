// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/burst_tx.h>

#include "blocks/burst_tags.h"
#include "blocks/byte_packetizer.h"
#include "blocks/message_sources.h"
#include "blocks/output_buffer.h"
#include "blocks/padded_burst.h"
#include "blocks/tx_queue.h"
#include "radio/up_converter.h"

#include <gnuradio/block_registry.h>

namespace gr::dmsvc
{
namespace
{

constexpr int max_padding = 100'000'000;
constexpr int max_queue_len = 10'000'000;
constexpr double max_timeout_s = 1e9;
//! Zeros that a continuous stream sends before it looks for a payload again.
constexpr size_t idle_len = 512;
constexpr size_t usual_message_len = 256;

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
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_link(std::move(link)), d_params(params),
          d_converter(*d_link, params.band, params.filter), d_queue(params.queue_len),
          d_tags(*this, d_logger, params),
          d_packetizer(*d_link, stream_payload_len(*d_link, params.payload_len),
                       pmt::intern(params.len_tag_key.empty() ? "packet_len" : params.len_tag_key))
    {
        set_fixed_rate(false);
        set_tag_propagation_policy(TPP_DONT);
        if (!params.len_tag_key.empty())
            d_output.reserve(
                padded_len(d_converter.converted_len(d_link->burst_len(d_link->max_payload()))));
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { accept(message); });
        // The stock handler would end the block with the first of its sources.
        set_msg_handler(pmt::intern("system"), [this](const pmt::pmt_t& message) {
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
        return true;
    }

    //! The scheduler empties its buffers at every start, so the rest of a cut burst is of no use.
    bool start() override
    {
        if (!d_burst.spent() && !d_burst.samples.empty())
            d_queue.count_cut();
        d_burst = {};
        d_output.start();
        d_sources = std::max(count_message_sources(*this), d_has_input ? 0 : 1);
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
                          d_packetizer.overdue() || items_until_end(*this) || d_queue.finished() ||
                          d_output.nobody_reads();
        needed[0] = busy ? 0 : 1;
    }

    //! With nothing to send it returns 0, and the scheduler sleeps until a message or wake().
    int general_work(int offered, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        // Read first: whatever was offered before the end is then sure to be found below.
        const bool cut_off = d_queue.finished() || d_output.nobody_reads();
        const bool input_ended = d_has_input && items_until_end(*this) == 0;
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
            get_tags_in_window(d_input.tags, 0, 0, d_input.count);
            sort_tags(d_input.tags);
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
        auto* out = static_cast<gr_complex*>(outputs[0]);
        size_t made = 0;
        while (made < size_t(room)) {
            if (d_burst.spent() && !load(nitems_written(0) + made))
                break;
            made += d_burst.read(out + made, room - made);
            if (d_burst.spent() && !d_burst.samples.empty()) {
                d_tags.mark_end(nitems_written(0) + made - 1);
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
        std::vector<tag_t> tags;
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

    void wake() { global_block_registry.notify_blk(symbol_name()); }

    //! Bytes are taken only when their burst can go out, which holds their source back.
    std::optional<tx_request> next_from_input()
    {
        input_window& in = d_input;
        while (true) {
            if (in.used < in.count)
                in.used += d_packetizer.push(in.bytes + in.used, in.count - in.used,
                                             nitems_read(0) + in.used, in.tags);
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

    size_t rounded_up(size_t length) const
    {
        const size_t multiple = d_params.pad_multiple;
        return (length + multiple - 1) / multiple * multiple;
    }

    size_t padded_len(size_t burst_len) const
    {
        return rounded_up(d_converter.zeros_for(d_params.pad_before) + burst_len +
                          d_converter.zeros_for(d_params.pad_after));
    }

    //! Takes up the next payload, or else idle zeros, and tags the sample where it starts.
    bool load(uint64_t first)
    {
        std::optional<tx_request> request = d_queue.pop();
        if (!request)
            request = next_from_input();
        if (!request && (d_ending || !d_params.continuous))
            return false;
        d_burst = {};
        if (request) {
            d_burst.samples = d_converter.convert(
                d_link->modulate(request->payload.data(), request->payload.size()));
            d_burst.before = d_converter.zeros_for(d_params.pad_before);
            d_tags.mark_time(first, request->time);
        }
        d_burst.length = request ? padded_len(d_burst.samples.size()) : rounded_up(idle_len);
        d_tags.mark_start(first, d_burst.length);
        return true;
    }

    const burst_link::sptr d_link;
    const burst_tx_params d_params;
    up_converter d_converter;
    tx_queue d_queue;
    padded_burst d_burst;
    int d_sources = 0; //!< Of messages. Without any, a program that calls send() stands for one.
    int d_sources_done = 0;
    std::mutex d_port_mutex;
    bool d_ending = false; //!< Only the block's own thread writes it, under d_port_mutex.
    bool d_has_input = false;
    input_window d_input;
    output_buffer d_output{*this};
    burst_tags d_tags;
    byte_packetizer d_packetizer;
    const pmt::pmt_t d_port = pmt::intern("pdus");
};

} // namespace

burst_tx::sptr burst_tx::make(burst_link::sptr link, const burst_tx_params& params)
{
    require_range("pad_before", params.pad_before, 0, max_padding);
    require_range("pad_after", params.pad_after, 0, max_padding);
    require_range("pad_multiple", params.pad_multiple, 1, max_padding);
    require_range("queue_len", params.queue_len, 1, max_queue_len);
    return gnuradio::make_block_sptr<burst_tx_impl>(required("link", std::move(link)), params);
}

} // namespace gr::dmsvc
