// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/symbol_decoder.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr float suspect_residual = 1.4F; // times what the noise explains
constexpr float clean_residual = 0.01F;  // times the signal: no wrong codeword comes so close

constexpr float sure_enough = 0.9999F;

//! Whether the channel's power varies enough across the band for equalising to matter.
bool is_selective(const cvec& channel)
{
    double squares = 0;
    for (const gr_complex gain : channel)
        squares += double{power(gain)} * power(gain);
    return squares * double(channel.size()) > 1.5 * std::pow(double{energy(channel)}, 2);
}

} // namespace

// A false_alarm of 1: the link judges with the pilots too.
symbol_decoder::symbol_decoder(const scheme::sptr& code, const std::string& algorithm, int effort)
    : d_decoder(code, {algorithm, effort, 1.0}), d_second(*code), d_flat_data(code->m()),
      d_flat_channel(code->m())
{
}

void symbol_decoder::decode(const cvec& data, const cvec& channel, float noise, decision& out)
{
    out.confidence = d_decoder.decode(data.data(), channel.data(), out.bits.data()).confidence;
    compare(data, channel, out);
    const float allowed =
        std::max(suspect_residual * noise * float(data.size()), clean_residual * out.match.real());
    const bool in_doubt = out.confidence < sure_enough && is_selective(channel);
    if (!(out.residual > allowed) && !in_doubt)
        return;

    for (size_t i = 0; i < data.size(); ++i) {
        const float weight = 1 / std::sqrt(power(channel[i]) + noise);
        d_flat_data[i] = weight * data[i];
        d_flat_channel[i] = weight * channel[i];
    }
    d_second.confidence =
        d_decoder.decode(d_flat_data.data(), d_flat_channel.data(), d_second.bits.data())
            .confidence;
    compare(data, channel, d_second);
    if (d_second.bits == out.bits)
        out.confidence = std::max(out.confidence, d_second.confidence);
    else if (d_second.residual < out.residual)
        std::swap(out, d_second);
}

void symbol_decoder::compare(const cvec& data, const cvec& channel, decision& word) const
{
    code().encode(word.bits.data(), word.codeword.data());
    volk_32fc_x2_multiply_32fc(word.expected.data(), word.codeword.data(), channel.data(),
                               channel.size());
    const float expected = energy(word.expected);
    word.match = inner(data, word.expected);
    word.residual = std::max(energy(data) + expected - 2 * word.match.real(), 1e-6F * expected);
}

} // namespace gr::dmsvc::burst
