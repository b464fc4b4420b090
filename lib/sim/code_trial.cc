// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/code_trial.h"

#include <functional>
#include <numeric>

namespace gr::dmsvc::sim
{

code_trial::code_trial(const scheme::sptr& code, const decoder_params& params,
                       const multipath& paths, double noise_variance, uint64_t seed)
    : d_decoder(code, params), d_code(code), d_channel(code->m(), paths, noise_variance),
      d_seed(seed), d_sent(code->bits()), d_guess(code->bits()), d_codeword(whole_groups(code->m()))
{
}

void code_trial::run(uint64_t first, size_t count, uint32_t* outcomes)
{
    for (size_t i = 0; i < count; ++i)
        outcomes[i] = send(first + i);
}

uint32_t code_trial::send(uint64_t number)
{
    random_source packet(d_seed, number);
    packet.bits(d_sent.data(), d_sent.size());
    d_code->encode(d_sent.data(), d_codeword.data());
    d_channel.pass(packet, d_codeword.data());
    const gr_complex* h = d_channel.flat() ? nullptr : d_channel.h();
    const bool valid =
        d_diversity
            .decode(d_channel.y(), h, d_channel.antennas(), d_channel.stride(), d_guess.data())
            .valid;
    if (d_guess == d_sent)
        return valid ? 0 : outcome::rejected;

    const double sent_distance = d_channel.distance(d_codeword.data());
    d_code->encode(d_guess.data(), d_codeword.data());
    const bool closer = d_channel.distance(d_codeword.data()) < sent_distance;
    const uint32_t bit_errors = std::inner_product(d_sent.begin(), d_sent.end(), d_guess.begin(),
                                                   0U, std::plus(), std::not_equal_to());
    return bit_errors << outcome::bit_errors_shift | outcome::error |
           (valid ? outcome::wrong : outcome::rejected) | (closer ? outcome::ml : 0);
}

} // namespace gr::dmsvc::sim
