// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/band.h"

#include "code/require.h"

#include <algorithm>
#include <cmath>

namespace gr::dmsvc
{
namespace
{

//! A filter and a converted burst grow with the ratio of the rates.
constexpr double max_rate_ratio = 1000;
//! The pass band's edge as a share of the lower rate. The least keeps the noise nearly white.
constexpr double least_pass = 0.42;
constexpr double most_pass = 0.49;
//! More than the range of an 8-bit radio, so that no neighbour folds into the link.
constexpr double alias_attenuation_db = 70;

} // namespace

double half_bandwidth_hz(const burst_link& link)
{
    const double last_subcarrier = std::ceil(link.code()->m() / 2.0);
    return (last_subcarrier + 0.5) * link.params().samp_rate / link.params().fft_len;
}

radio_band checked(const burst_link& link, radio_band band)
{
    const double link_rate = link.params().samp_rate;
    const double half_width = half_bandwidth_hz(link);
    if (band.samp_rate == 0)
        band.samp_rate = link_rate;
    require_range("radio_rate", band.samp_rate,
                  std::min(link_rate, std::ceil(half_width / most_pass)),
                  link_rate * max_rate_ratio, "samples/s for this link");
    const double room = std::floor(band.samp_rate / 2 - half_width);
    if (band.offset_hz != 0 && !(std::abs(band.offset_hz) <= room))
        refuse("the link is ", std::round(2 * half_width), " Hz wide, so at ", band.samp_rate,
               " samples/s it can lie at most ", room, " Hz off the centre, not ", band.offset_hz);
    return band;
}

low_pass anti_alias(double link_rate, double radio_rate, double keep_hz)
{
    const double lower = std::min(link_rate, radio_rate);
    const double pass_hz = std::clamp(keep_hz, least_pass * lower, most_pass * lower);
    return {pass_hz, lower - pass_hz, alias_attenuation_db};
}

gr_complex turn_per_sample(double shift_hz, double samp_rate)
{
    return gr_complex(std::polar(1.0, 2 * M_PI * shift_hz / samp_rate));
}

} // namespace gr::dmsvc
