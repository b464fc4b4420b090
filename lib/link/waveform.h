// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/dft.h"
#include "link/vectors.h"

#include <gnuradio/dmsvc/burst_link.h>

namespace gr::dmsvc::burst
{

//! The burst's layout in time and frequency, as docs/reference/burst.md specifies it.
struct waveform {
    static constexpr float pilot_power = 0.375F; //!< Relative to a data symbol's mean.
    static constexpr float data_rms = 0.25F;
    //! The preamble opens every burst: an up-chirp, the first data symbol and a down-chirp.
    static constexpr int preamble_symbols = 3;

    //! `params` must have been checked, and its defaults filled in.
    waveform(int subcarriers, const link_params& params);

    //! Where a data symbol stands among all the burst's symbols.
    static int slot(int data_symbol) { return data_symbol == 0 ? 1 : data_symbol + 2; }

    int preamble_len() const { return preamble_symbols * symbol_len; }
    //! Two bursts that start closer than this spoil each other.
    int clear_distance() const { return preamble_len() - fft_len / 2; }
    //! Room for a symbol with all its echoes and ringing, in whole FFT lengths.
    int fine_len() const { return (4 * cp_len <= fft_len ? 2 : 4) * fft_len; }
    //! The variance that white noise has on a subcarrier, over that of its samples.
    float subcarrier_gain() const { return float(m) / (data_rms * data_rms * float(fft_len)); }
    //! The offset, in subcarriers, that adds a whole turn between the pilots.
    double turn() const { return fft_len / (2.0 * symbol_len); }

    //! Zeros, one for each subcarrier. The padding to whole lanes must stay zero.
    cvec spectrum() const { return cvec(in_lanes(m)); }
    //! The powers of j that multiply a data symbol's codeword, or their conjugates.
    void scrambling(int data_symbol, bool inverse, cvec& out) const;
    //! The phasors that move a spectrum earlier in time by a number of samples.
    void advance(double samples, cvec& out) const;
    //! Puts the subcarriers in their bins of an FFT of `size` points, and zeros in the others.
    void to_bins(const cvec& values, gr_complex* bins, int size) const;
    void from_bins(const gr_complex* bins, int size, cvec& values) const;
    //! Writes the symbol_len samples that carry these values. `ifft` has fft_len points.
    void write_symbol(const cvec& values, float amplitude, inverse_dft& ifft,
                      gr_complex* out) const;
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
    double symbol_seconds;
    double max_cfo;   //!< In subcarriers.
    double sweep;     //!< Samples that a pilot takes to sweep one subcarrier.
    cvec up_chirp;    //!< The first pilot, at power 1.
    cvec down_chirp;  //!< The second.
    fvec frequencies; //!< frequency() of each element.
};

} // namespace gr::dmsvc::burst
