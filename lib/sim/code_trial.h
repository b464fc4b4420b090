// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/diversity_decoder.h"
#include "sim/subcarrier_channel.h"
#include "sim/trial.h"

namespace gr::dmsvc::sim
{

//! \brief The code alone: the decoder is told the channel.
class DMSVC_API code_trial : public trial
{
public:
    code_trial(const scheme::sptr& code, const decoder_params& params, const multipath& paths,
               double noise_variance, uint64_t seed);

    void run(uint64_t first, size_t count, uint32_t* outcomes) override;

private:
    uint32_t send(uint64_t number);

    decoder d_decoder;
    diversity_decoder d_diversity{d_decoder};
    scheme::sptr d_code;
    subcarrier_channel d_channel;
    uint64_t d_seed;
    std::vector<uint8_t> d_sent;
    std::vector<uint8_t> d_guess;
    std::vector<gr_complex> d_codeword;
};

} // namespace gr::dmsvc::sim
