// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmsvc/api.h>

#include <limits>
#include <optional>

/*
 * What our blocks need of GNU Radio's scheduler, and its documented block API does not give. Each
 * has its reason here, and no other file reaches behind that API.
 */
namespace gr::dmsvc::scheduler
{

/*!
 * The items left at an input, once no more will come. The scheduler ends a block whose input has
 * ended without calling it again, and tells the blocks downstream before it calls stop(). So a
 * block that holds a last packet back could not pass it on.
 */
std::optional<int> items_until_end(const gr::block& block, int port = 0);

/*!
 * How many of the items `offered` to a block every burst_rx on the same stream has dealt with. It
 * waits a little for the first. A block that took more would miss packets that are yet to come, and
 * would end before them. But readers of one stream know nothing of each other.
 */
DMSVC_API int items_received(const gr::block& block, int offered);

/*!
 * The message connections into a block that has been started. Each reports "done" once, and the
 * stock handler would end the block with the first. But only the source knows of a connection.
 */
int count_message_sources(const gr::block& receiver);
//! Connections outlive their flowgraph. Call this in check_topology(), before they are made anew.
void forget_message_sources(const gr::block& receiver);

/*!
 * As message_port_pub() for each. That searches all blocks for the subscriber at every message,
 * which leaves the subscriber time to fall asleep, and to be woken for each one.
 */
void post_all(gr::block& sender, const pmt::pmt_t& port, const std::vector<pmt::pmt_t>& messages);

/*!
 * \brief A block's output buffers, made large enough for a whole tagged packet.
 *
 * A tagged-stream block takes a packet only when all of it is in the buffer. For any other reader a
 * full buffer is only delay, and the readers are not known until the buffer exists. So the buffer
 * is always large, and is filled beyond the usual size only for a reader that needs it.
 */
class output_buffers
{
public:
    explicit output_buffers(gr::block& owner) : d_owner(owner) {}

    //! Call it before the flowgraph starts.
    void reserve(size_t packet_items);
    //! Call it from the block's start().
    void start();
    //! How many of the `offered` items to write now.
    size_t room(int offered) const;
    //! The scheduler would notice that only once the block has something to write.
    bool nobody_reads() const;
    //! Sleeps, inside work(), until a reader moves or a message comes. work() is then called anew.
    //! A block that returned 0 would be woken by no reader or, if it has an input, spin.
    void wait() const;

private:
    static constexpr long unlimited = std::numeric_limits<long>::max();

    int ports() const { return d_owner.output_signature()->max_streams(); }
    long usual_items() const;

    gr::block& d_owner;
    long d_reserved = 0;
    long d_max_fill = unlimited;
};

} // namespace gr::dmsvc::scheduler
