// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/tagged_stream_block.h>

#include <algorithm>
#include <limits>

namespace gr::dmsvc
{

/*!
 * \brief A block's first output buffer, made large enough for a whole tagged packet.
 *
 * A tagged-stream block takes a packet only when all of it is in the buffer. For any other reader a
 * full buffer is only delay, and the readers are not known until the buffer exists. So the buffer
 * is always large, and is filled beyond the usual size only for a reader that needs it.
 */
class output_buffer
{
public:
    explicit output_buffer(gr::block& owner) : d_owner(owner) {}

    //! Call it before the flowgraph starts.
    void reserve(size_t packet_items)
    {
        const long items = long(std::min(packet_items + 1, max_items));
        if (items > usual_items()) {
            d_reserved = items;
            d_owner.set_min_output_buffer(0, items);
        }
    }

    //! Call it from the block's start().
    void start()
    {
        d_max_fill = unlimited;
        const buffer_sptr buffer = d_owner.detail()->output(0);
        if (d_owner.min_output_buffer(0) != d_reserved || buffer->bufsize() < d_reserved)
            return; // the size is the scheduler's or the user's
        // The scheduler notes the size as a maximum, with which a restart would ignore the minimum.
        d_owner.set_max_output_buffer(0, -1);
        d_max_fill = usual_items();
        for (size_t i = 0; i < buffer->nreaders(); ++i)
            d_max_fill = std::max(d_max_fill, items_needed(*buffer->reader(i)->link()));
    }

    //! How many of the `offered` items to write now.
    size_t room(int offered) const
    {
        if (d_max_fill == unlimited)
            return offered;
        const buffer_sptr buffer = d_owner.detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        const long fill = buffer->bufsize() - buffer->space_available();
        return std::clamp<long>(d_max_fill - fill, 0, std::min<long>(offered, d_max_fill / 2));
    }

    bool nobody_reads() const
    {
        const buffer_sptr buffer = d_owner.detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return buffer->done();
    }

    //! Sleeps, inside work(), until a reader moves or a message comes. work() is then called anew.
    void wait() const
    {
        tpb_detail& signals = d_owner.detail()->d_tpb;
        gr::thread::scoped_lock lock(signals.mutex);
        while (!signals.output_changed)
            signals.output_cond.wait(lock);
        signals.input_changed = true;
    }

private:
    static constexpr long usual_bytes = 1 << 16;
    static constexpr size_t max_items = 1 << 24;
    static constexpr long unlimited = std::numeric_limits<long>::max();

    long usual_items() const
    {
        return usual_bytes / long(d_owner.output_signature()->sizeof_stream_item(0));
    }

    //! For all but a tagged-stream block, this is the scheduler's own rule.
    static long items_needed(const gr::block& reader)
    {
        if (dynamic_cast<const tagged_stream_block*>(&reader) != nullptr)
            return unlimited;
        return long(2 * (reader.output_multiple() / reader.relative_rate() + reader.history()));
    }

    gr::block& d_owner;
    long d_reserved = 0;
    long d_max_fill = unlimited;
};

} // namespace gr::dmsvc
