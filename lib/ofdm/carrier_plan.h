// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/ofdm_frame.h>

namespace gr::dmsvc::ofdm
{

//! The bytes in a codeword. Refuses a code whose bits are no whole bytes.
int codeword_bytes(const scheme& code);

//! Which FFT bins, with DC in the middle, hold data and pilots in each payload symbol.
class carrier_plan
{
public:
    //! \throws std::invalid_argument naming the setting that does not fit a code of `m` carriers.
    carrier_plan(const ofdm_frame& frame, int m);

    int fft_len() const { return d_frame.fft_len; }
    const std::vector<int>& data_bins(size_t symbol) const
    {
        return of(d_frame.occupied_carriers, symbol);
    }
    const std::vector<int>& pilot_bins(size_t symbol) const
    {
        return of(d_frame.pilot_carriers, symbol);
    }
    const std::vector<gr_complex>& pilots(size_t symbol) const
    {
        return of(d_frame.pilot_symbols, symbol);
    }

    //! How an offset of whole subcarriers turns the phase from one symbol to the next.
    gr_complex rotation(long carrier_offset) const;

private:
    template <class T>
    const std::vector<T>& of(const std::vector<std::vector<T>>& sets, size_t symbol) const
    {
        return sets[(symbol + d_frame.header_symbols) % sets.size()];
    }

    ofdm_frame d_frame; //!< With bins in place of carriers.
};

} // namespace gr::dmsvc::ofdm
