// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/svc_decoder.h>
#include <gnuradio/math.h>

#include "code/require.h"

#include <limits>
#include <set>

namespace gr::dmsvc
{

//! The channel on a codeword's subcarriers, as the stock OFDM channel estimator's tags give it.
class tagged_channel
{
public:
    tagged_channel(int m, const ofdm_layout& layout)
        : d_carriers(layout.carriers), d_cp_len(layout.cp_len), d_gains(m, 1.F)
    {
        require_range("cp_len", d_cp_len, 0, 1 << 20);
        const std::set<int> distinct(d_carriers.begin(), d_carriers.end());
        if (!d_carriers.empty() && (int(d_carriers.size()) != m || int(distinct.size()) != m))
            refuse("carriers must be empty or name ", m, " different carriers, not ",
                   distinct.size(), " in a list of ", d_carriers.size());
    }

    //! Taps that do not fit give false, and gains of NaN, which no decoder takes for valid.
    bool set_taps(const pmt::pmt_t& value)
    {
        size_t count = 0;
        const gr_complex* taps =
            pmt::is_c32vector(value) ? pmt::c32vector_elements(value, count) : nullptr;
        d_fft_len = int(count);
        for (int k = 0; k < int(d_gains.size()); ++k) {
            const int index = tap_index(k);
            if (taps == nullptr || index < 0) {
                d_gains.assign(d_gains.size(), std::numeric_limits<float>::quiet_NaN());
                return false;
            }
            d_gains[k] = taps[index];
        }
        return true;
    }

    void set_carrier_offset(long subcarriers) { d_offset = subcarriers; }

    //! The gains for the next symbol. The taps are those of the symbol before the tagged one.
    const gr_complex* next()
    {
        if (d_offset != 0 && d_fft_len > 0) {
            const gr_complex turn(
                std::polar(1.0, 2 * GR_M_PI * double(d_offset) * d_cp_len / d_fft_len));
            for (gr_complex& gain : d_gains)
                gain *= turn;
        }
        return d_gains.data();
    }

private:
    //! Where the codeword's k-th subcarrier lies among the taps, or -1 if they are too few.
    int tap_index(int k) const
    {
        const int m = int(d_gains.size());
        if (d_carriers.empty() && d_fft_len == m)
            return k;
        const int carrier = d_carriers.empty() ? k - m / 2 + int(k >= m / 2) : d_carriers[k];
        if (d_fft_len < m || carrier < -d_fft_len || carrier >= d_fft_len)
            return -1;
        return (carrier + d_fft_len + d_fft_len / 2) % d_fft_len;
    }

    const std::vector<int> d_carriers;
    const int d_cp_len;
    std::vector<gr_complex> d_gains;
    int d_fft_len = 0;
    long d_offset = 0;
};

} // namespace gr::dmsvc
