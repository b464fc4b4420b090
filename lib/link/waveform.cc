// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/waveform.h"

#include "code/splitmix.h"
#include "link/symbol_kernels.h"

#include <array>

namespace gr::dmsvc::burst
{

waveform::waveform(int subcarriers, const link_params& params)
    : m(subcarriers), fft_len(params.fft_len), cp_len(params.cp_len), symbol_len(fft_len + cp_len),
      lead(cp_len / 2), is_message(params.framing == "message"),
      symbol_seconds(symbol_len / params.samp_rate),
      max_cfo(params.max_cfo_hz / params.samp_rate * fft_len), sweep(double(fft_len) / (m + 1)),
      up_chirp(spectrum()), down_chirp(spectrum()), frequencies(in_lanes(m))
{
    for (int i = 0; i < m; ++i) {
        const double k = frequency(i);
        frequencies[i] = float(k);
        up_chirp[i] = gr_complex(std::polar(1.0, -pi * (k + k * k / (m + 1))));
        down_chirp[i] = std::conj(up_chirp[i]);
    }
}

void waveform::scrambling(int data_symbol, bool inverse, cvec& out) const
{
    static constexpr std::array<gr_complex, 4> powers_of_j{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    splitmix source((uint64_t{is_message ? 2U : 1U} << 32) + data_symbol);
    const unsigned direction = inverse ? 3 : 1;
    uint64_t word = 0;
    for (int i = 0; i < m; ++i, word >>= 2) {
        if (i % 32 == 0)
            word = source.next();
        out[i] = powers_of_j[word * direction % 4];
    }
}

void waveform::advance(double samples, cvec& out) const
{
    fill_phasors(frequencies, float(2 * pi * samples / fft_len), out);
}

void waveform::to_bins(const cvec& values, gr_complex* bins, int size) const
{
    const int below = m / 2;
    std::fill_n(bins, size, gr_complex());
    std::copy_n(values.begin(), below, bins + size - below);
    std::copy_n(values.begin() + below, m - below, bins + 1);
}

void waveform::from_bins(const gr_complex* bins, int size, cvec& values) const
{
    const int below = m / 2;
    std::copy_n(bins + size - below, below, values.begin());
    std::copy_n(bins + 1, m - below, values.begin() + below);
}

void waveform::write_symbol(const cvec& values, float amplitude, inverse_dft& ifft,
                            gr_complex* out) const
{
    const float gain = amplitude * data_rms / std::sqrt(float(m));
    to_bins(values, ifft.get_inbuf(), fft_len);
    ifft.execute();
    gr_complex* body = out + lead;
    const gr_complex* made = ifft.get_outbuf();
    for (int n = 0; n < fft_len; ++n)
        body[n] = gain * made[n];
    std::copy_n(out + fft_len, lead, out);
    std::copy_n(body, cp_len - lead, body + fft_len);
}

} // namespace gr::dmsvc::burst
