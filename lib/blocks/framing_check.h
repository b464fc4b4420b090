// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/rx_stream.h"

namespace gr::dmsvc
{

/*!
 * \brief Finds out whether the bursts that a receiver rejects have the other framing.
 *
 * A weak burst is rejected too, so only decoding tells. After a rejection, a receiver of the other
 * framing gets the latest samples, and those that follow for the length of one burst. Such trials
 * grow rare while they find nothing, so a weak link pays little for them.
 */
class framing_check
{
public:
    //! Null if the code allows only one framing.
    static std::unique_ptr<framing_check> make(const burst_link& link, const rx_stream& receiver);
    //! `receiver` must outlive it.
    framing_check(const burst_link::sptr& other, const rx_stream& receiver);

    //! Call each of these after the receiver's own.
    void push(const std::vector<const gr_complex*>& samples, size_t count);
    void flush();

    //! The framing of the bursts, once it is sure to be the other one.
    std::optional<std::string> found() const;

private:
    void start_if_due();
    void end_trial();
    void weigh_packets();

    const rx_stream& d_receiver;
    rx_stream d_trial;
    const std::string d_framing;
    const size_t d_history_len; //!< In the stream's samples, as are the next two.
    const uint64_t d_trial_len;
    uint64_t d_trial_start = 0; //!< Of the latest trial.
    bool d_trying = false;
    uint64_t d_rejected = 0; //!< When that started.
    int d_evidence = 0;
    std::vector<std::vector<gr_complex>> d_history; //!< Of each antenna.
};

} // namespace gr::dmsvc
