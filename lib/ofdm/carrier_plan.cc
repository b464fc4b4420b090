// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/carrier_plan.h"

#include "code/require.h"

#include <cmath>
#include <numeric>
#include <set>

namespace gr::dmsvc::ofdm
{
namespace
{

constexpr int max_fft_len = 1 << 16;

void to_bins(const char* name, std::vector<std::vector<int>>& sets, int fft_len)
{
    for (std::vector<int>& carriers : sets) {
        for (int& carrier : carriers) {
            require_range(name, carrier, -fft_len, fft_len - 1, "for this fft_len");
            carrier = (carrier + fft_len + fft_len / 2) % fft_len;
        }
    }
}

} // namespace

int codeword_bytes(const scheme& code)
{
    if (code.bits() % 8 != 0)
        refuse("code must carry whole bytes, as 'ofdm48' does, not ", code.bits(), " bits");
    return code.bits() / 8;
}

carrier_plan::carrier_plan(const ofdm_frame& frame, int m) : d_frame(frame)
{
    require_range("fft_len", frame.fft_len, m, max_fft_len, "for this code");
    require_range("cp_len", frame.cp_len, 0, frame.fft_len);
    require_range("header_symbols", frame.header_symbols, 0, max_fft_len);
    if (frame.occupied_carriers.empty())
        refuse("occupied_carriers must hold at least one list of carriers");
    if (frame.pilot_carriers.empty())
        d_frame.pilot_carriers.emplace_back();
    if (frame.pilot_symbols.empty())
        d_frame.pilot_symbols.emplace_back();
    to_bins("occupied_carriers", d_frame.occupied_carriers, frame.fft_len);
    to_bins("pilot_carriers", d_frame.pilot_carriers, frame.fft_len);

    const size_t period =
        std::lcm(std::lcm(d_frame.occupied_carriers.size(), d_frame.pilot_carriers.size()),
                 d_frame.pilot_symbols.size());
    for (size_t symbol = 0; symbol < period; ++symbol) {
        std::set<int> used(data_bins(symbol).begin(), data_bins(symbol).end());
        if (int(data_bins(symbol).size()) != m || int(used.size()) != m)
            refuse("each list of occupied_carriers must name the code's ", m,
                   " different carriers, not ", used.size(), " in a list of ",
                   data_bins(symbol).size());
        if (pilots(symbol).size() != pilot_bins(symbol).size())
            refuse("pilot_symbols must have one value for each of the ", pilot_bins(symbol).size(),
                   " pilot_carriers, not ", pilots(symbol).size());
        for (const int bin : pilot_bins(symbol))
            if (!used.insert(bin).second)
                refuse("pilot_carriers must differ from each other and from occupied_carriers");
    }
}

gr_complex carrier_plan::rotation(long carrier_offset) const
{
    return gr_complex(
        std::polar(1.0, 2 * M_PI * double(carrier_offset) * d_frame.cp_len / d_frame.fft_len));
}

} // namespace gr::dmsvc::ofdm
