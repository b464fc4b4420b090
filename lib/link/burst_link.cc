// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/burst_link.h>

#include "code/require.h"
#include "link/dft.h"
#include "link/framing.h"
#include "link/peak_limit.h"
#include "link/symbol_kernels.h"
#include "link/waveform.h"

#include <mutex>

namespace gr::dmsvc
{
namespace
{

using burst::waveform;

constexpr int min_subcarriers = 16;
constexpr int max_subcarriers = 512;
constexpr int fft_step = 8;
constexpr double default_cfo_subcarriers = 1.5;

void check_geometry(int m, const link_params& p)
{
    require_range("the code's m", m, min_subcarriers, max_subcarriers, "for a burst link");
    // DC and the default frequency range must fit beside the subcarriers.
    const int least = (m + 4 + fft_step - 1) / fft_step * fft_step;
    require_range("fft_len", p.fft_len, least, 8 * m, "for a code with m=" + std::to_string(m));
    if (p.fft_len % fft_step != 0)
        refuse("fft_len must be a multiple of ", fft_step, ", not ", p.fft_len);
    require_range("cp_len", p.cp_len, 4, p.fft_len / 2,
                  "with fft_len=" + std::to_string(p.fft_len));
}

link_params checked(const scheme::sptr& code, link_params p)
{
    required("code", code);
    require_range("samp_rate", p.samp_rate, 1.0, 1e12);
    const bool is_message = require_choice("framing", p.framing, {"packet", "message"}) == 1;
    if (is_message && code->bits() < burst::header_bits)
        refuse("framing 'message' needs a code of at least ", burst::header_bits, " bits, not ",
               code->bits(), ": use framing 'packet', or a code with more columns");
    check_geometry(code->m(), p);

    const double spacing_hz = p.samp_rate / p.fft_len;
    if (p.max_cfo_hz < 0)
        p.max_cfo_hz = default_cfo_subcarriers * spacing_hz;
    const double most = std::min(code->m() / 4.0, (p.fft_len - code->m()) / 2.0);
    require_range("max_cfo_hz", p.max_cfo_hz, 0.0, most * spacing_hz,
                  "(a higher samp_rate allows more)");
    return p;
}

} // namespace

struct burst_link::state {
    state(int m, const link_params& params)
        : shape(m, params), ifft(params.fft_len), up_chirp(shape.symbol_len),
          down_chirp(shape.symbol_len)
    {
        const float amplitude = std::sqrt(waveform::pilot_power);
        write_symbol(shape.up_chirp, amplitude, up_chirp.data());
        write_symbol(shape.down_chirp, amplitude, down_chirp.data());
    }

    void write_symbol(const burst::cvec& values, float amplitude, gr_complex* out)
    {
        const std::lock_guard<std::mutex> held(ifft_lock);
        shape.write_symbol(values, amplitude, ifft, out);
    }

    const waveform shape;
    std::mutex ifft_lock;
    burst::inverse_dft ifft;
    std::vector<gr_complex> up_chirp;
    std::vector<gr_complex> down_chirp;
};

burst_link::burst_link(scheme::sptr code, const link_params& params)
    : d_code(std::move(code)), d_params(checked(d_code, params)),
      d_state(std::make_unique<state>(d_code->m(), d_params))
{
}

burst_link::~burst_link() = default;

size_t burst_link::min_payload() const
{
    return d_state->shape.is_message ? 1 : max_payload();
}

size_t burst_link::max_payload() const
{
    return d_state->shape.is_message ? burst::max_message_bytes : (d_code->bits() + 7) / 8;
}

size_t burst_link::codewords(size_t payload_bytes) const
{
    if (d_state->shape.is_message) {
        require_range("payload length", payload_bytes, min_payload(), max_payload(), "bytes");
        return burst::message_codewords(payload_bytes, d_code->bits());
    }
    if (payload_bytes != max_payload())
        refuse("payload length must be ", max_payload(), " bytes for a packet of ", d_code->bits(),
               " bits, not ", payload_bytes, "; framing 'message' takes 1 to ",
               burst::max_message_bytes);
    return 1;
}

size_t burst_link::burst_len(size_t payload_bytes) const
{
    return (codewords(payload_bytes) + 2) * d_state->shape.symbol_len;
}

double burst_link::noise_variance(double ebn0_db, size_t payload_bytes) const
{
    if (!(ebn0_db >= -300))
        refuse("ebn0_db must be -300 or more, not ", ebn0_db);
    const waveform& shape = d_state->shape;
    double energy = double(codewords(payload_bytes)) * shape.symbol_len * waveform::data_rms *
                    waveform::data_rms;
    for (int n = 0; n < shape.symbol_len; ++n)
        energy += burst::power(d_state->up_chirp[n]) + burst::power(d_state->down_chirp[n]);
    const double bits = shape.is_message ? 8.0 * double(payload_bytes) : d_code->bits();
    return energy / bits / std::pow(10.0, ebn0_db / 10);
}

std::vector<gr_complex> burst_link::modulate(const uint8_t* payload, size_t size) const
{
    const waveform& shape = d_state->shape;
    const int count = int(codewords(size));
    const int width = d_code->bits();
    const burst::bytes bits = shape.is_message ? burst::message_bits(payload, size, width)
                                               : burst::to_bits(payload, size);
    if (std::find(bits.begin() + count * width, bits.end(), 1) != bits.end())
        refuse("payload must have its last ", 8 * size - width, " bits zero, since a packet holds ",
               width, " bits");

    std::vector<gr_complex> samples(burst_len(size));
    std::copy(d_state->up_chirp.begin(), d_state->up_chirp.end(), samples.begin());
    std::copy(d_state->down_chirp.begin(), d_state->down_chirp.end(),
              &samples[2 * shape.symbol_len]);
    burst::cvec codeword = shape.spectrum();
    burst::cvec scrambling = shape.spectrum();
    for (int i = 0; i < count; ++i) {
        d_code->encode(&bits[i * width], codeword.data());
        shape.scrambling(i, false, scrambling);
        burst::multiply(codeword, scrambling, 1, codeword);
        d_state->write_symbol(codeword, 1, &samples[waveform::slot(i) * shape.symbol_len]);
    }
    limit_peak(samples);
    return samples;
}

} // namespace gr::dmsvc
