// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/scheduler.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/dmsvc/burst_rx.h>
#include <gnuradio/tagged_stream_block.h>

#include <algorithm>
#include <chrono>
#include <thread>

namespace gr::dmsvc::scheduler
{
namespace
{

// The registry's list of blocks is private. An explicit instantiation may name a private member,
// and the compiler checks its type.
using block_list = std::map<std::string, gr::block*>;
const block_list& registered_blocks();
gr::thread::mutex& registry_mutex();

template <block_list block_registry::*Blocks, gr::thread::mutex block_registry::*Mutex>
struct registry_access {
    friend const block_list& registered_blocks() { return global_block_registry.*Blocks; }
    friend gr::thread::mutex& registry_mutex() { return global_block_registry.*Mutex; }
};
template struct registry_access<&block_registry::primitive_map, &block_registry::d_mutex>;

//! Calls visit(source, its port, the subscription) for each connection into `receiver`.
template <class Visit>
void each_message_source(const gr::block& receiver, Visit visit)
{
    const pmt::pmt_t name = receiver.alias_pmt();
    const gr::thread::scoped_lock lock(registry_mutex());
    for (const auto& entry : registered_blocks()) {
        const pmt::pmt_t ports = entry.second->message_ports_out();
        for (size_t i = 0; i < pmt::length(ports); ++i)
            for (pmt::pmt_t rest = entry.second->message_subscribers(pmt::vector_ref(ports, i));
                 pmt::is_pair(rest); rest = pmt::cdr(rest))
                if (pmt::eq(pmt::caar(rest), name))
                    visit(*entry.second, pmt::vector_ref(ports, i), pmt::car(rest));
    }
}

//! By how many items `own` may advance without passing a burst_rx that still runs.
int items_behind_receivers(buffer_reader& own)
{
    const buffer_sptr buffer = own.buffer();
    const gr::thread::scoped_lock lock(*buffer->mutex());
    int unread = 0;
    for (size_t i = 0; i < buffer->nreaders(); ++i) {
        const block_sptr reader = buffer->reader(i)->link();
        if (dynamic_cast<const burst_rx*>(reader.get()) != nullptr && !reader->detail()->done())
            unread = std::max(unread, buffer->reader(i)->items_available());
    }
    return std::max(0, own.items_available() - unread);
}

} // namespace

std::optional<int> items_until_end(const gr::block& block, int port)
{
    const buffer_reader_sptr reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() ? std::optional(reader->items_available()) : std::nullopt;
}

int items_received(const gr::block& block, int offered)
{
    // A reader that advances wakes only the writer, so this has to poll. It gives up now and then,
    // which lets the block take its messages, or be stopped.
    constexpr int most_polls = 50;
    buffer_reader& own = *block.detail()->input(0);
    for (int poll = 0; poll < most_polls; ++poll) {
        if (const int items = items_behind_receivers(own); items > 0)
            return std::min(items, offered);
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return 0;
}

int count_message_sources(const gr::block& receiver)
{
    int count = 0;
    each_message_source(receiver, [&count](const auto&...) { ++count; });
    return count;
}

void forget_message_sources(const gr::block& receiver)
{
    each_message_source(receiver,
                        [](gr::block& source, const pmt::pmt_t& port, const pmt::pmt_t& target) {
                            source.message_port_unsub(port, target);
                        });
}

void post_all(gr::block& sender, const pmt::pmt_t& port, const std::vector<pmt::pmt_t>& messages)
{
    for (pmt::pmt_t rest = sender.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const basic_block_sptr subscriber = global_block_registry.block_lookup(pmt::caar(rest));
        const pmt::pmt_t its_port = pmt::cdar(rest);
        for (const pmt::pmt_t& message : messages)
            subscriber->post(its_port, message);
    }
}

void output_buffers::reserve(size_t packet_items)
{
    constexpr size_t max_items = 1 << 24;
    if (const long items = long(std::min(packet_items + 1, max_items)); items > usual_items()) {
        d_reserved = items;
        d_owner.set_min_output_buffer(items);
    }
}

void output_buffers::start()
{
    d_max_fill = unlimited;
    if (d_owner.min_output_buffer(0) != d_reserved ||
        d_owner.detail()->output(0)->bufsize() < d_reserved)
        return; // the size is the scheduler's or the user's
    // The scheduler notes the size as a maximum, with which a restart would ignore the minimum.
    d_owner.set_max_output_buffer(-1);
    d_max_fill = usual_items();
    for (int port = 0; port < ports(); ++port) {
        const buffer_sptr buffer = d_owner.detail()->output(port);
        for (size_t i = 0; i < buffer->nreaders(); ++i) {
            // For all but a tagged-stream block, this is the scheduler's own rule.
            const gr::block& reader = *buffer->reader(i)->link();
            const double needed =
                reader.output_multiple() / reader.relative_rate() + reader.history();
            const bool takes_packets = dynamic_cast<const tagged_stream_block*>(&reader) != nullptr;
            d_max_fill = takes_packets ? unlimited : std::max(d_max_fill, long(2 * needed));
        }
    }
}

size_t output_buffers::room(int offered) const
{
    if (d_max_fill == unlimited)
        return offered;
    const buffer_sptr buffer = d_owner.detail()->output(0);
    const gr::thread::scoped_lock lock(*buffer->mutex());
    const long fill = buffer->bufsize() - buffer->space_available();
    return std::clamp<long>(d_max_fill - fill, 0, std::min<long>(offered, d_max_fill / 2));
}

bool output_buffers::nobody_reads() const
{
    const buffer_sptr buffer = d_owner.detail()->output(0);
    const gr::thread::scoped_lock lock(*buffer->mutex());
    return buffer->done();
}

void output_buffers::wait() const
{
    tpb_detail& signals = d_owner.detail()->d_tpb;
    gr::thread::scoped_lock lock(signals.mutex);
    while (!signals.output_changed)
        signals.output_cond.wait(lock);
    signals.input_changed = true;
}

long output_buffers::usual_items() const
{
    constexpr long usual_bytes = 1 << 16;
    return usual_bytes / long(d_owner.output_signature()->sizeof_stream_item(0));
}

} // namespace gr::dmsvc::scheduler
