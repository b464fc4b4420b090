// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/device_time.h"

namespace gr::dmsvc
{

//! What a radio's tags on one sample say.
struct clock_report {
    std::optional<device_time> time;
    std::optional<double> rate;
};

//! The time of each sample of a stream, counted from the radio's last report.
class stream_clock
{
public:
    explicit stream_clock(double rate) : d_rate(rate) {}

    /*!
     * Radios report after a start, a retune or an overflow. A time tells these apart. A radio
     * without a clock reports only its rate, and samples are then taken to be lost.
     */
    bool shows_gap(uint64_t index, const clock_report& report) const
    {
        if (!report.time)
            return report.rate && d_reported;
        return d_time &&
               std::abs(seconds_between(*d_time, *report.time) - since(index)) > 0.5 / d_rate;
    }

    void update(uint64_t index, const clock_report& report)
    {
        d_time = report.time ? report.time : time_of(index);
        d_index = index;
        d_rate = report.rate.value_or(d_rate);
        d_reported = true;
    }

    std::optional<device_time> time_of(uint64_t index) const
    {
        return d_time ? shifted(*d_time, since(index)) : std::nullopt;
    }

private:
    double since(uint64_t index) const { return double(int64_t(index - d_index)) / d_rate; }

    double d_rate;
    uint64_t d_index = 0;
    std::optional<device_time> d_time;
    bool d_reported = false;
};

} // namespace gr::dmsvc
