// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message_sources.h"

#include <gnuradio/block_registry.h>

namespace gr::dmsvc
{
namespace
{

/*
 * GNU Radio records a message connection at its source alone, and its "done" message names no
 * sender. So the sources can be found only by asking every block, and the registry's list of blocks
 * is private. An explicit instantiation may name a private member, and the compiler checks its
 * type.
 */
using block_list = std::map<std::string, gr::block*>;
const block_list& registered_blocks();
gr::thread::mutex& registry_mutex();

template <block_list block_registry::*Blocks, gr::thread::mutex block_registry::*Mutex>
struct registry_access {
    friend const block_list& registered_blocks() { return global_block_registry.*Blocks; }
    friend gr::thread::mutex& registry_mutex() { return global_block_registry.*Mutex; }
};
template struct registry_access<&block_registry::primitive_map, &block_registry::d_mutex>;

} // namespace

int count_message_sources(const gr::block& receiver)
{
    const pmt::pmt_t name = receiver.alias_pmt();
    const gr::thread::scoped_lock lock(registry_mutex());
    int count = 0;
    for (const auto& entry : registered_blocks()) {
        const pmt::pmt_t ports = entry.second->message_ports_out();
        for (size_t i = 0; i < pmt::length(ports); ++i)
            for (pmt::pmt_t rest = entry.second->message_subscribers(pmt::vector_ref(ports, i));
                 pmt::is_pair(rest); rest = pmt::cdr(rest))
                count += int(pmt::eq(pmt::caar(rest), name));
    }
    return count;
}

} // namespace gr::dmsvc
