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
    std::vector<std::string> tx_antennas; //!< None, if it cannot transmit.
    double most_gain_db = 0;
    bool truncates_gain = false;
    size_t rx_channels = 1;
    bool half_duplex = false;
    bool eight_bits = false;
    /*!
     * It has a clock, takes timed bursts, reports on each, and sends all that it has taken. Any
     * other radio sends whole transfers only, and discards its queue when the stream stops.
     */
    bool is_usrp = false;
    size_t transfer_len = 0;
    size_t queued_transfers = 0;    //!< What the driver takes from the host before it blocks.
    size_t transfers_in_flight = 0; //!< Between the driver's queue and the antenna.
};

//! Of b210, n210, hackrf, pluto or rtlsdr.
habits habits_of(const std::string& model);

} // namespace virtual_radio
