// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/svc_decoder.h>
#include <gnuradio/math.h>

#include "code/require.h"
#include "ofdm/phase_tracker.h"

#include <limits>
#include <set>

namespace gr::dmsvc
{

/*!
 * The channel on a codeword's subcarriers, as the stock OFDM channel estimator's tags give it, with
 * the phase tracked from one tag to the next.
 */
class tagged_channel
{
public:
    tagged_channel(int m, const ofdm_layout& layout)
        : d_carriers(layout.carriers), d_cp_len(layout.cp_len), d_taps(m, 1.F), d_gains(d_taps)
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
        d_rotation = 1;
        d_phase = ofdm::phase_tracker(phase_noise);
        for (int k = 0; k < int(d_gains.size()); ++k) {
            const int index = tap_index(k);
            if (taps == nullptr || index < 0) {
                d_taps.assign(d_taps.size(), std::numeric_limits<float>::quiet_NaN());
                d_gains = d_taps;
                return false;
            }
            d_taps[k] = taps[index];
        }
        return true;
    }

    void set_carrier_offset(long subcarriers) { d_offset = subcarriers; }

    //! The gains for the next symbol. The taps are those of the symbol before the tagged one.
    const gr_complex* next()
    {
        if (tracking()) {
            const double angle = 2 * GR_M_PI * double(d_offset) * d_cp_len / d_fft_len;
            rotate(gr_complex(std::polar(1.0, angle)) * d_phase.predict());
        }
        return d_gains.data();
    }

    //! Before any tag the channel is flat by definition.
    bool tracking() const { return d_fft_len > 0; }

    //! Corrects the phase from the last symbol and its codeword, which is null if it is in doubt.
    void learn(const gr_complex* received, const gr_complex* codeword)
    {
        ofdm::gain_fit fit;
        for (size_t k = 0; codeword != nullptr && k < d_gains.size(); ++k)
            fit.add(received[k], d_gains[k] * codeword[k]);
        if (fit.usable())
            rotate(d_phase.update(fit.phase(), fit.phase_variance(fit.residual_power())));
        else
            d_phase.coast();
    }

private:
    //! In radians a symbol. With no pilots to undo a slip, the loop must be calm at a low SNR.
    static constexpr double phase_noise = 0.02;

    //! The gains are made anew from the tag's, so that rounding cannot build up in their size.
    void rotate(gr_complex factor)
    {
        d_rotation *= factor;
        d_rotation /= std::abs(d_rotation);
        for (size_t k = 0; k < d_gains.size(); ++k)
            d_gains[k] = d_rotation * d_taps[k];
    }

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
    std::vector<gr_complex> d_taps;
    std::vector<gr_complex> d_gains;
    gr_complex d_rotation = 1;
    ofdm::phase_tracker d_phase{phase_noise};
    int d_fft_len = 0;
    long d_offset = 0;
};

} // namespace gr::dmsvc
