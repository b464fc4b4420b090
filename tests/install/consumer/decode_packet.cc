// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/code.h>
#include <gnuradio/dmsvc/demodulator.h>

#include <iostream>

int main()
{
    using namespace gr::dmsvc;
    const auto link = std::make_shared<burst_link>(code::preset("dm32"));
    const std::vector<uint8_t> payload{'p', 'i', 'n', 'g'};
    std::vector<gr_complex> samples = link->modulate(payload.data(), payload.size());
    samples.resize(samples.size() + 1000);

    demodulator receiver(link);
    const std::vector<packet> found = receiver.push(samples.data(), samples.size());
    for (const packet& one : found)
        std::cout << std::string(one.payload.begin(), one.payload.end()) << '\n';
    return found.size() == 1 && found[0].payload == payload ? 0 : 1;
}
