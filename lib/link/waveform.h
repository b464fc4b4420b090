// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/vectors.h"

#include <gnuradio/dmsvc/burst_link.h>

namespace gr::dmsvc::burst
{

//! The burst's layout in time and frequency, as docs/burst.md specifies it.
struct waveform {
    static constexpr float pilot_power = 0.375F; //!< Relative to a data symbol's mean.
    static constexpr float data_rms = 0.25F;
    //! The preamble opens every burst: an up-chirp, the first data symbol and a down-chirp.
    static constexpr int preamble_symbols = 3;

    //! `params` must have been checked, and its defaults filled in.
    waveform(int subcarriers, const link_params& params);

    //! Where a data symbol stands among all the burst's symbols.
    static int slot(int data_symbol) { return data_symbol == 0 ? 1 : data_symbol + 2; }

    //! Zeros, one for each subcarrier. The padding to whole lanes must stay zero.
    cvec spectrum() const { return cvec(in_lanes(m)); }
    //! The powers of j that multiply a data symbol's codeword, or their conjugates.
    void scrambling(int data_symbol, bool inverse, cvec& out) const;
    //! The phasors that move a spectrum earlier in time by a number of samples.
    void advance(double samples, cvec& out) const;
    //! Puts the subcarriers in their bins of an FFT of `size` points, and zeros in the others.
    void to_bins(const cvec& values, gr_complex* bins, int size) const;
    void from_bins(const gr_complex* bins, int size, cvec& values) const;
    //! Whether an estimate of the offset, in subcarriers, may stand for one within max_cfo.
    bool is_in_range(double cfo) const { return std::abs(cfo) <= max_cfo + 0.25; }
    //! The frequency of a codeword's element, in subcarriers.
    int frequency(int element) const { return element - m / 2 + (element >= m / 2 ? 1 : 0); }

    int m;
    int fft_len;
    int cp_len;
    int symbol_len;
    int lead; //!< Samples of a symbol that come before its FFT window.
    bool is_message;
    double max_cfo;   //!< In subcarriers.
    double sweep;     //!< Samples that a pilot takes to sweep one subcarrier.
    cvec up_chirp;    //!< The first pilot, at power 1.
    cvec down_chirp;  //!< The second.
    fvec frequencies; //!< frequency() of each element.
};

} // namespace gr::dmsvc::burst
