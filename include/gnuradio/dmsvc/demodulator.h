// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/burst_link.h>

namespace gr::dmsvc
{

struct demodulator_params {
    std::string decoder; //!< Empty picks the code's default.
    int effort = 0;      //!< 0 picks the decoder's default.
    bool strict = false; //!< Under 1 burst in 10,000 gives a wrong payload, at any SNR.
    //! 1 to 4. They share a clock and an oscillator, but not a gain, a phase or a noise level.
    int antennas = 1;
    bool cancel = true; //!< Subtracts each decoded burst, to hear those that it overlaps.
};

struct packet {
    std::vector<uint8_t> payload;
    uint64_t sample_index = 0; //!< The burst's first sample by its strongest path, over all pushes.
    float snr_db = 0;          //!< Per used subcarrier of a data symbol, summed over the antennas.
    float cfo_hz = 0;          //!< How far above the centre frequency the burst arrived.
    float confidence = 0;      //!< Estimated probability that the payload is right.
    std::vector<gr_complex>
        channel; //!< Estimated gain of each used subcarrier, antenna by antenna.
    std::vector<gr_complex> symbols; //!< The first data symbol, equalised.
    //! Mean power of the burst's samples at the strongest antenna. 0 dB is a magnitude of 1.
    float level_dbfs = 0;
};

//! Each detected burst ends as one of delivered, rejected and crc_failures.
struct link_counters {
    uint64_t detected = 0;
    uint64_t delivered = 0;
    uint64_t rejected = 0;     //!< Unreadable, cut short, out of range, or too weak for `strict`.
    uint64_t crc_failures = 0; //!< Messages only.
    uint64_t gaps = 0;
};

/*!
 * \brief Finds and decodes bursts in a stream that may come in pieces of any size.
 *
 * It is told neither gain, noise, timing, frequency offset nor channel; docs/reference/receiver.md
 * says how it finds them. The packets do not depend on how the stream is cut, and memory does not
 * grow. Threads may share one: their calls take turns.
 *
 * With `cancel`, a packet comes out as soon as it is settled. A lone burst is so at its end, and
 * one that others overlap at most 36 symbols after it (5,184 samples by default). So packets may
 * come out of the order of their sample_index, and two may share one. Without `cancel` they come in
 * order, and most bursts that overlap another are lost.
 */
class DMSVC_API demodulator
{
public:
    //! \throws std::invalid_argument naming the parameter and its allowed range.
    explicit demodulator(burst_link::sptr link, const demodulator_params& params = {});
    ~demodulator();

    //! Returns the packets that are now whole. Samples that are not finite count as zero.
    std::vector<packet> push(const gr_complex* samples, size_t count);
    /*!
     * The same for `count` samples from each antenna, taken at the same instants.
     * \throws std::invalid_argument unless there are antennas() pointers.
     */
    std::vector<packet> push(const std::vector<const gr_complex*>& samples, size_t count);
    //! The stream has ended: returns what is pending. More may be pushed afterwards.
    std::vector<packet> flush();
    //! Samples were lost here: like flush(), and counted. sample_index does not jump.
    std::vector<packet> gap();

    void set_strict(bool strict);
    //! Whether packets get their `symbols` and `channel`, as they do at first. That takes time.
    void set_detailed(bool detailed);
    link_counters counters() const;
    int antennas() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::dmsvc
