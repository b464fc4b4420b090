// SPDX-License-Identifier: GPL-3.0-or-later
#include "habits.h"

#include <stdexcept>

namespace virtual_radio
{
namespace
{

habits b210()
{
    habits radio;
    radio.rates = {{62.5e3, 61.44e6}};
    radio.frequencies = {50e6, 6e9};
    radio.mixer_hz = 16e6;
    radio.bandwidths = {{200e3, 56e6}};
    radio.rx_antennas = {"RX2", "TX/RX"};
    radio.tx_antennas = {"TX/RX"};
    radio.gain_stages = {{"PGA", 76}};
    radio.channels = 2;
    radio.takes_times = true;
    radio.rx_clock_speed = 1;
    radio.transfer_len = 2040;
    radio.queued_transfers = 256;
    return radio;
}

habits n210()
{
    habits radio = b210();
    radio.master_clock = 100e6;
    radio.rates = {{100e6 / 512, 25e6}};
    radio.frequencies = {400e6, 4.4e9};
    radio.mixer_hz = 50e6;
    radio.bandwidths = {{40e6, 40e6}};
    radio.gain_stages = {{"PGA", 31.5}};
    radio.channels = 1;
    radio.transfer_len = 363;
    radio.queued_transfers = 1440;
    return radio;
}

habits hackrf()
{
    habits radio;
    for (int millions = 1; millions <= 20; ++millions)
        radio.rates.emplace_back(1e6 * millions, 1e6 * millions);
    radio.frequencies = {0, 7.25e9};
    radio.echoes_frequency = true;
    for (const double bandwidth : {1.75e6, 2.5e6, 3.5e6, 5e6, 7e6, 10e6, 15e6, 20e6, 28e6})
        radio.bandwidths.emplace_back(bandwidth, bandwidth);
    radio.rx_antennas = radio.tx_antennas = {"TX/RX"};
    radio.gain_stages = {{"LNA", 40}, {"AMP", 14}, {"VGA", 62}};
    radio.setting = "bias_tx";
    radio.half_duplex = true;
    radio.eight_bits = true;
    radio.transfer_len = 131072;
    radio.queued_transfers = 15;
    radio.transfers_in_flight = 4;
    return radio;
}

habits pluto()
{
    habits radio;
    radio.rates = {{25e6 / 96, 61.44e6}};
    radio.frequencies = {70e6, 6e9};
    radio.bandwidths = {{200e3, 10e6}};
    radio.rx_antennas = {"A_BALANCED"};
    radio.tx_antennas = {"A"};
    radio.gain_stages = {{"PGA", 73}};
    radio.has_agc = radio.ends_bursts = true;
    radio.reports_overflow = radio.reports_underflow = false;
    radio.truncates_gain = true;
    radio.transfer_len = 4096;
    radio.queued_transfers = 64;
    return radio;
}

habits lime()
{
    habits radio = b210();
    radio.rates = {{1e5, 61.44e6}};
    radio.frequencies = {30e6, 3.8e9};
    radio.bandwidths = {{1.4e6, 130e6}};
    radio.rx_antennas = {"NONE", "LNAH", "LNAL", "LNAW"};
    radio.tx_antennas = {"NONE", "BAND1", "BAND2"};
    radio.gain_stages = {{"LNA", 30}, {"TIA", 12}, {"PGA", 19}};
    radio.channels = 1;
    radio.reports_overflow = false;
    radio.is_lime = true;
    radio.transfer_len = 1020;
    radio.queued_transfers = 4096;
    return radio;
}

habits rtlsdr()
{
    habits radio;
    radio.rates = {{225001, 300e3}, {900001, 3.2e6}};
    radio.frequencies = {24e6, 1.764e9};
    radio.bandwidths = {{0, 8e6}};
    radio.rx_antennas = {"RX"};
    radio.gain_stages = {{"TUNER", 49.6}};
    radio.setting = "biastee";
    radio.rx_clock_speed = 2; // it counts bytes
    radio.truncates_gain = true;
    radio.eight_bits = true;
    radio.transfer_len = 131072;
    return radio;
}

} // namespace

habits habits_of(const std::string& model)
{
    const std::map<std::string, habits (*)()> models = {{"b210", b210},     {"n210", n210},
                                                        {"hackrf", hackrf}, {"pluto", pluto},
                                                        {"lime", lime},     {"rtlsdr", rtlsdr}};
    if (models.count(model) == 0)
        throw std::runtime_error("no radio of the model " + model + " was found");
    return models.at(model)();
}

} // namespace virtual_radio
