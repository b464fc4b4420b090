// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/device_time.h"

#include <gnuradio/logger.h>

namespace gr::dmsvc
{

//! Writes the tags from which a radio's sink learns where bursts start and end, and when.
class burst_tags
{
public:
    burst_tags(gr::block& owner, logger_ptr logger, const burst_tx_params& params)
        : d_owner(owner), d_logger(std::move(logger)), d_has_lengths(!params.len_tag_key.empty()),
          d_has_edges(!d_has_lengths && !params.continuous),
          d_len_key(pmt::intern(params.len_tag_key))
    {
    }

    //! Idle zeros get a length too, because a sink that reads lengths drops untagged samples.
    void mark_start(uint64_t first, size_t length) const
    {
        if (d_has_lengths)
            add(first, d_len_key, pmt::from_long(long(length)));
        if (d_has_edges)
            add(first, d_start_key, pmt::PMT_T);
    }

    void mark_end(uint64_t last) const
    {
        if (d_has_edges)
            add(last, d_end_key, pmt::PMT_T);
    }

    void mark_time(uint64_t first, const std::optional<device_time>& time)
    {
        if (time) {
            add(first, d_time_key, to_pmt(*time));
            d_any_timed = true;
        } else if (d_any_timed && d_has_lengths && worth_logging(++d_untimed)) {
            d_logger->warn("a burst without tx_time follows a timed one, and a USRP will take it "
                           "for late: time every burst or none");
        }
    }

private:
    void add(uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value) const
    {
        tag_t tag;
        tag.offset = offset;
        tag.key = key;
        tag.value = value;
        d_owner.detail()->add_item_tag(0, tag);
    }

    gr::block& d_owner;
    const logger_ptr d_logger;
    const bool d_has_lengths;
    const bool d_has_edges;
    bool d_any_timed = false;
    uint64_t d_untimed = 0;
    const pmt::pmt_t d_len_key;
    const pmt::pmt_t d_time_key = pmt::intern("tx_time");
    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");
};

} // namespace gr::dmsvc
