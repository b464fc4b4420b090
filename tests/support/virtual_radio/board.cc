// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include <SoapySDR/Errors.h>

#include <algorithm>

namespace virtual_radio
{

board::board(const SoapySDR::Kwargs& given)
    : args(given), model(habits_of(given.at("model"))), speed(1 + 1e-6 * number("ppm", 0)),
      epoch(now() - 1000)
{
}

double board::number(const std::string& key, double otherwise) const
{
    return args.count(key) != 0 ? std::stod(args.at(key)) : otherwise;
}

bool board::has_fault(const std::string& name) const
{
    return args.count("fault") != 0 && args.at("fault") == name;
}

void board::note(const std::string& what, const std::string& value) const
{
    std::ofstream(args.at("air") + ".log", std::ios::app) << what + ' ' + value + '\n';
}

int board::act_fault(double active_since, double timeout_s) const
{
    if (now() < active_since + number("after", 0))
        return 0;
    if (has_fault("throw"))
        throw std::runtime_error("the cable is out");
    if (has_fault("crash"))
        std::_Exit(1);
    if (has_fault("error"))
        return SOAPY_SDR_STREAM_ERROR;
    if (has_fault("silent") || has_fault("hang")) {
        sleep_until(now() + (has_fault("hang") ? 1e6 : timeout_s));
        return SOAPY_SDR_TIMEOUT;
    }
    return 0;
}

long long board::clock_ns(double time) const
{
    return std::llround((time - epoch) * speed * 1e9);
}

double board::true_time(long long clock_ns) const
{
    return epoch + double(clock_ns) * 1e-9 / speed;
}

sample to_eight_bits(sample value)
{
    const auto convert = [](float part) {
        return float(int(std::clamp(part * 128 + 128.5F, 0.0F, 255.0F)) - 128) / 128;
    };
    return {convert(value.real()), convert(value.imag())};
}

} // namespace virtual_radio
