// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/demodulator.h>

namespace gr::dmsvc::sim
{

/*!
 * \brief Tells what befell each of many overlapping bursts, from what a receiver put out.
 *
 * A burst is delivered by a packet with its payload and its time. Any other packet, a second copy
 * too, is wrong, and is charged to one burst. So is each detection that the receiver dropped.
 */
class DMSVC_API ledger
{
public:
    //! A packet's sample_index may be up to `tolerance` samples from its burst's start.
    ledger(size_t burst_len, size_t tolerance) : d_burst_len(burst_len), d_tolerance(tolerance) {}

    void sent(const std::vector<uint8_t>& payload, uint64_t start);
    void received(const std::vector<packet>& packets);
    //! The receiver has dropped `count` detections in all, when it has heard `position` samples.
    void dropped_so_far(uint64_t count, uint64_t position);

    //! For each burst, in the order of sent().
    std::vector<uint32_t> outcomes() const;

private:
    struct entry {
        std::vector<uint8_t> payload;
        uint64_t time;
    };

    size_t d_burst_len;
    size_t d_tolerance;
    std::vector<entry> d_bursts;
    std::vector<entry> d_packets;
    std::vector<uint64_t> d_drops;
};

} // namespace gr::dmsvc::sim
