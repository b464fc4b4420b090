// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/burst_link.h>
#include <gnuradio/dmsvc/device_time.h>
#include <gnuradio/dmsvc/radio_band.h>
#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::dmsvc
{

struct burst_tx_params {
    //! The tag that gives each burst's length. Empty marks bursts with tx_sob and tx_eob instead.
    std::string len_tag_key = "packet_len";
    int pad_before = 0;   //!< Zeros before each burst.
    int pad_after = 0;    //!< Zeros after each burst.
    int pad_multiple = 1; //!< More zeros follow, until the whole length is a multiple of this.
    //! Send zeros while there is no burst. For a radio, leave len_tag_key empty too: with a key,
    //! the zeros come in tagged packets, and a sink that reads the tags ends a burst after each.
    bool continuous = false;
    int queue_len = 16384; //!< Payloads that may wait.
    //! Bytes of an untagged input stream in each burst. 0: a whole packet, or a message of 256.
    int payload_len = 0;
    //! Put the spectrum 45 dB down beyond 0.45 of the link's rate. The filter's tails take the
    //! place of padding, and lengthen the burst where there is too little of that.
    bool filter = false;
    radio_band band{}; //!< The output's rate and centre. Only pad_multiple counts its samples.
    //! Outputs, 1 or 2. The second repeats the first a few samples late, each at half the power.
    int antennas = 1;
};

//! At every moment, offered = sent + queued + dropped + malformed.
struct tx_counters {
    uint64_t offered = 0;
    uint64_t sent = 0;    //!< The burst's last sample has left the block.
    uint64_t queued = 0;  //!< Waiting, or partly sent.
    uint64_t dropped = 0; //!< PDUs that met a full queue or the end, and bursts that a restart cut.
    uint64_t malformed = 0; //!< No bytes or text, a payload that the link refuses, a bad time.
};

/*!
 * \brief Turns each PDU or string on port "pdus" into one tagged burst.
 *
 * Of the metadata only tx_time is used: it becomes a tag on the first sample, padding included.
 * The optional input takes a stream of bytes, as fast as they can be sent, and sends its tail too.
 * The stream ends after the last queued burst once every source is done or finish() is called.
 * All methods may be called from any thread while the flowgraph runs.
 */
class DMSVC_API burst_tx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<burst_tx>;

    enum class outcome {
        queued,
        timed_out,
        closed //!< finish() was called, or the queue is full and the flowgraph has stopped.
    };

    //! \throws std::invalid_argument naming the parameter and its allowed range.
    static sptr make(burst_link::sptr link, const burst_tx_params& params = {});

    /*!
     * Queues a payload, waiting for room instead of dropping it. Only a queued one is counted.
     * \param timeout_s the longest wait; none waits without limit.
     * \throws std::invalid_argument on a payload that the link refuses, or a bad time.
     */
    virtual outcome send(const std::vector<uint8_t>& payload,
                         std::optional<device_time> tx_time = {},
                         std::optional<double> timeout_s = {}) = 0;
    //! Ends the stream, for good, after all that was offered so far.
    virtual void finish() = 0;
    //! Acts from the next burst on. \throws std::invalid_argument if the link would leave the band.
    virtual void set_offset_hz(double offset_hz) = 0;
    virtual tx_counters counters() const = 0;
};

} // namespace gr::dmsvc
