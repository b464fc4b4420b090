// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Types.hpp>

namespace virtual_radio
{

//! What one kind of radio and its driver can do, and how they behave.
struct habits {
    SoapySDR::RangeList rates;
    double master_clock = 0; //!< If set, the only rates are this over a whole number.
    SoapySDR::Range frequencies;
    bool echoes_frequency = false; //!< It reads back whatever was asked for.
    double mixer_hz = 0;           //!< The range of a digital mixer, if it has one.
    SoapySDR::RangeList bandwidths;
    std::vector<std::string> rx_antennas;
    std::vector<std::string> tx_antennas;                    //!< None, if it cannot transmit.
    std::vector<std::pair<std::string, double>> gain_stages; //!< Each with its most, in dB.
    bool has_agc = false;                                    //!< It is on until it is turned off.
    std::string setting;                                     //!< The one that it lists.
    bool truncates_gain = false;
    size_t channels = 1;
    bool half_duplex = false; //!< Activating, reading or writing one direction stops the other.
    bool reports_overflow = true;
    bool reports_underflow = true;
    bool ends_bursts = false;  //!< It fills its last transfer with zeros, and sends it.
    double rx_clock_speed = 0; //!< Its samples have times, by a clock that runs so fast.
    /*!
     * Its overall frequency calls leave the mixer out, and running. Its clock runs only while it
     * receives. It acknowledges no burst.
     */
    bool is_lime = false;
    bool eight_bits = false;
    /*!
     * It has a clock, takes timed bursts, reports on them, and sends all that it has taken. Any
     * other radio sends whole transfers only, and discards its queue when the stream stops.
     */
    bool takes_times = false;
    size_t transfer_len = 0;
    size_t queued_transfers = 0;    //!< What the driver takes from the host before it blocks.
    size_t transfers_in_flight = 0; //!< Between the driver's queue and the antenna.
};

//! Of b210, n210, hackrf, pluto, lime or rtlsdr.
habits habits_of(const std::string& model);

} // namespace virtual_radio
