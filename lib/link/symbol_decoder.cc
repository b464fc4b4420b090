// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/symbol_decoder.h"

#include "link/channel_estimator.h"
#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{

void decision::compare(const combined_symbol& received)
{
    multiply(codeword, received.channel, 1, expected);
    match = inner(received.data, expected);
    residual = std::max(distance(received.data, expected), 1e-6F * std::abs(match.real()) + 1e-9F);
}

// A false_alarm of 1: the link judges with the pilots too.
symbol_decoder::symbol_decoder(const scheme::sptr& code, const std::string& algorithm,
                               int most_effort)
    : d_decoder(code, {algorithm, most_effort, 1.0}), d_second(*code), d_equalised(code->m()),
      d_is_symmetric(test_symmetry())
{
    const int quick_effort = d_decoder.params().effort / tuning::quick_effort_divisor;
    if (quick_effort >= tuning::least_quick_effort)
        d_quick_decoder.emplace(code, decoder_params{algorithm, quick_effort, 1.0});
}

// A few tries, since not every decoder finds every codeword.
bool symbol_decoder::test_symmetry()
{
    constexpr size_t tries = 3;
    std::fill_n(d_equalised.channel.begin(), code().m(), -1.0F);
    for (size_t period = 2; period < 2 + tries; ++period) {
        for (size_t i = 0; i < d_second.bits.size(); ++i)
            d_second.bits[i] = i % period == 0 ? 1 : 0;
        code().encode(d_second.bits.data(), d_equalised.data.data());
        decode_once(d_decoder, d_equalised, d_equalised, d_second);
        if (d_second.residual < tuning::clean_residual * energy(d_equalised.data))
            return true;
    }
    return false;
}

void symbol_decoder::decode(const combined_symbol& received, decision& out, effort spent)
{
    decoder& used = spent == effort::quick && d_quick_decoder ? *d_quick_decoder : d_decoder;
    constexpr double rippled = 0.02;
    constexpr double faded = 0.5;
    const int m = code().m();
    decode_once(used, received, received, out);
    const bool is_missed = out.residual > std::max(tuning::suspect_residual * float(m),
                                                   tuning::clean_residual * out.match.real());
    if (!is_missed && out.error_odds < tuning::equalising_odds)
        return;
    if (!(selectivity(received.channel, m) > (is_missed ? rippled : faded)))
        return;

    for (int i = 0; i < m; ++i) {
        const float weight = 1 / std::sqrt(power(received.channel[i]) + 1);
        d_equalised.data[i] = weight * received.data[i];
        d_equalised.channel[i] = weight * received.channel[i];
    }
    decode_once(used, d_equalised, received, d_second);
    if (d_second.bits == out.bits)
        out.error_odds = std::min(out.error_odds, d_second.error_odds);
    else if (d_second.residual < out.residual)
        std::swap(out, d_second);
}

void symbol_decoder::decode_once(decoder& used, const combined_symbol& input,
                                 const combined_symbol& received, decision& out)
{
    const float confidence =
        used.decode(input.data.data(), input.channel.data(), out.bits.data()).confidence;
    // A float cannot tell lower odds from none.
    out.error_odds = std::max(1 - confidence, 1e-8F) / std::max(confidence, 1e-9F);
    code().encode(out.bits.data(), out.codeword.data());
    out.compare(received);
}

} // namespace gr::dmsvc::burst
