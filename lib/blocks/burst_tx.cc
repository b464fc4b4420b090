// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/burst_tx.h>

#include "blocks/device_time.h"
#include "blocks/tx_queue.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>

namespace gr::dmsvc
{
namespace
{

constexpr int max_padding = 100'000'000;
constexpr int max_queue_len = 10'000'000;
constexpr double max_timeout_s = 1e9;
//! Zeros that a continuous stream sends before it looks for a payload again.
constexpr size_t idle_len = 512;

//! Samples between two runs of zeros, which leave in pieces of any size.
struct padded_burst {
    std::vector<gr_complex> samples;
    size_t before = 0;
    size_t length = 0;
    size_t position = 0;

    bool spent() const { return position == length; }

    size_t read(gr_complex* out, size_t room)
    {
        const size_t count = std::min(room, length - position);
        const size_t from = std::max(position, before);
        const size_t to = std::min(position + count, before + samples.size());
        std::fill_n(out, count, gr_complex());
        if (from < to)
            std::copy_n(samples.data() + (from - before), to - from, out + (from - position));
        position += count;
        return count;
    }
};

class burst_tx_impl : public burst_tx
{
public:
    burst_tx_impl(burst_link::sptr link, const burst_tx_params& params)
        : gr::sync_block("burst_tx", io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_link(std::move(link)), d_params(params), d_queue(params.queue_len),
          d_len_key(pmt::intern(params.len_tag_key))
    {
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { accept(message); });
    }

    outcome send(const std::vector<uint8_t>& payload, std::optional<device_time> tx_time,
                 std::optional<double> timeout_s) override
    {
        if (timeout_s)
            require_range("timeout", *timeout_s, 0.0, max_timeout_s);
        check(payload);
        const outcome result = d_queue.push_or_wait(
            {payload, tx_time ? checked(shifted(*tx_time, 0)) : std::nullopt}, timeout_s);
        wake();
        return result;
    }

    void finish() override
    {
        d_queue.finish();
        wake();
    }

    tx_counters counters() const override { return d_queue.counters(); }

    //! The scheduler empties its buffers at every start, so the rest of a cut burst is of no use.
    bool start() override
    {
        if (!d_burst.spent() && !d_burst.samples.empty())
            d_queue.count_cut();
        d_burst = {};
        d_queue.set_stopped(false);
        return true;
    }

    bool stop() override
    {
        d_queue.set_stopped(true);
        return true;
    }

    //! With nothing to send it returns 0, and the scheduler sleeps until a message or wake().
    int work(int room, gr_vector_const_void_star& /*inputs*/, gr_vector_void_star& outputs) override
    {
        // Read first: whatever was offered before the end is then sure to be found below.
        const bool ending = finished() || d_queue.finished() || nobody_reads();
        if (ending)
            while (const pmt::pmt_t message = delete_head_nowait(d_port))
                accept(message);

        auto* out = static_cast<gr_complex*>(outputs[0]);
        size_t made = 0;
        while (made < size_t(room)) {
            if (d_burst.spent() && !load(nitems_written(0) + made, d_params.continuous && !ending))
                break;
            made += d_burst.read(out + made, room - made);
            if (d_burst.spent() && !d_burst.samples.empty())
                close_burst(nitems_written(0) + made - 1);
        }
        return made == 0 && ending ? int(WORK_DONE) : int(made);
    }

private:
    static std::optional<device_time> checked(std::optional<device_time> time)
    {
        if (!time)
            refuse("tx_time must be seconds, or (whole seconds, fraction), and not negative");
        return time;
    }

    //! Refuses what modulate() would. It must be quick, or a flood of PDUs piles up before the
    //! queue.
    void check(const std::vector<uint8_t>& payload) const
    {
        d_link->burst_len(payload.size());
        if (d_link->params().framing == "packet" && d_link->code()->bits() % 8 != 0)
            d_link->modulate(payload.data(), payload.size());
    }

    tx_request parse(const pmt::pmt_t& message) const
    {
        if (!pmt::is_pdu(message) || !pmt::is_u8vector(pmt::cdr(message)))
            refuse("a message must be a PDU of bytes: a pair of a dictionary and a u8vector");
        tx_request request{pmt::u8vector_elements(pmt::cdr(message)), {}};
        check(request.payload);
        if (const pmt::pmt_t time = pmt::dict_ref(pmt::car(message), d_time_key, pmt::pmt_t()))
            request.time = checked(to_time(time));
        return request;
    }

    void accept(const pmt::pmt_t& message)
    {
        try {
            const uint64_t dropped = d_queue.push_or_drop(parse(message));
            if (dropped > 0 && worth_logging(dropped))
                d_logger->warn("the queue of {} is full: {} PDUs dropped so far",
                               d_params.queue_len, dropped);
        } catch (const std::logic_error& error) { // ours, and those of the PMT library
            const uint64_t malformed = d_queue.count_malformed();
            if (worth_logging(malformed))
                d_logger->warn("{} ({} malformed PDUs dropped so far)", error.what(), malformed);
        }
    }

    void wake() { global_block_registry.notify_blk(symbol_name()); }

    bool nobody_reads() const
    {
        const buffer_sptr buffer = detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return buffer->done();
    }

    //! Takes up the next payload, or else zeros if `fill`, and tags the sample where it starts.
    bool load(uint64_t first, bool fill)
    {
        const std::optional<tx_request> request = d_queue.pop();
        if (!request && !fill)
            return false;
        d_burst = {};
        size_t length = idle_len;
        if (request) {
            d_burst.samples = d_link->modulate(request->payload.data(), request->payload.size());
            d_burst.before = d_params.pad_before;
            length = d_burst.before + d_burst.samples.size() + d_params.pad_after;
            tag_time(first, request->time);
        }
        const size_t multiple = d_params.pad_multiple;
        d_burst.length = (length + multiple - 1) / multiple * multiple;

        // Idle zeros get a length too, because a sink that reads lengths drops untagged samples.
        if (!d_params.len_tag_key.empty())
            add_item_tag(0, first, d_len_key, pmt::from_long(long(d_burst.length)));
        else if (!d_params.continuous)
            add_item_tag(0, first, d_start_key, pmt::PMT_T);
        return true;
    }

    void tag_time(uint64_t first, const std::optional<device_time>& time)
    {
        if (time) {
            add_item_tag(0, first, d_time_key, to_pmt(*time));
            d_any_timed = true;
        } else if (d_any_timed && !d_params.len_tag_key.empty() && worth_logging(++d_untimed)) {
            d_logger->warn("a burst without tx_time follows a timed one, and a USRP will take it "
                           "for late: time every burst or none");
        }
    }

    void close_burst(uint64_t last)
    {
        if (d_params.len_tag_key.empty() && !d_params.continuous)
            add_item_tag(0, last, d_end_key, pmt::PMT_T);
        d_queue.count_sent();
    }

    const burst_link::sptr d_link;
    const burst_tx_params d_params;
    tx_queue d_queue;
    padded_burst d_burst;
    bool d_any_timed = false;
    uint64_t d_untimed = 0;
    const pmt::pmt_t d_len_key;
    const pmt::pmt_t d_port = pmt::intern("pdus");
    const pmt::pmt_t d_time_key = pmt::intern("tx_time");
    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");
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
