// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/listener.h"

namespace gr::dmsvc::burst
{

//! Hears one burst at a time, and subtracts nothing. Packets come out in the order of their starts.
class plain_listener : public listener
{
public:
    explicit plain_listener(stages& used) : d_rx(used) {}

    void advance() override;
    void finish() override;

private:
    struct message {
        packet report;
        bytes bits;
        int codewords;
        message_progress progress;
    };

    void examine(const candidate& found);
    void count_unreadable_before(int64_t position);
    void follow_message();
    void drop_message();

    stages& d_rx;
    int64_t d_busy_until = 0;            //!< No burst can start before this position.
    std::optional<message> d_message;    //!< The one being received.
    std::optional<int64_t> d_unreadable; //!< The start of a burst not yet counted.
};

} // namespace gr::dmsvc::burst
