// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/family.h"

#include "decode/list/list_decoder.h"
#include "decode/two_stage/two_stage_decoder.h"

namespace gr::dmsvc
{
namespace
{

code_params shape_of(const baseline_params& params)
{
    if (params.block_len < 1 || params.nonzeros % params.block_len != 0)
        refuse("block_len must be a divisor of nonzeros=", params.nonzeros, ", not ",
               params.block_len);
    const int blocks = params.nonzeros / params.block_len;
    const int symbol_bits = params.nonzeros * require_qam(params, {2, 4, 16, 64});
    const int n = count_positions(params, blocks, symbol_bits) + params.nonzeros - blocks;
    return {n, params.m, blocks, params.block_len, 0, params.qam, 1.0, params.seed, "random"};
}

//! The two-stage decoder finds only the bits.
class with_fit : public decoding_algorithm
{
public:
    with_fit(const code& shape, std::unique_ptr<decoding_algorithm> inner)
        : d_code(shape), d_inner(std::move(inner)), d_codeword(shape.m())
    {
    }

    int effort() const override { return d_inner->effort(); }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        d_inner->decode(rx, bits);
        d_code.encode(bits, d_codeword.data());
        return rx.measure(d_codeword.data());
    }

private:
    const code& d_code;
    std::unique_ptr<decoding_algorithm> d_inner;
    std::vector<gr_complex> d_codeword;
};

//! DM-SVC with no singles.
class block_svc : public baseline, public decoder_source
{
public:
    explicit block_svc(const baseline_params& params) : baseline(params), d_code(shape_of(params))
    {
    }

    int n() const override { return d_code.n(); }
    std::vector<std::string> decoders() const override { return {"list", "two-stage"}; }
    void encode(const uint8_t* bits, gr_complex* out) const override { d_code.encode(bits, out); }
    std::unique_ptr<decoding_algorithm> make_decoder(const std::string& algorithm,
                                                     int effort) const override
    {
        if (algorithm == "list")
            return make_list_decoder(d_code, effort);
        return std::make_unique<with_fit>(d_code, make_two_stage_decoder(d_code, effort));
    }

private:
    gr_complex entry(int subcarrier, int column) const override
    {
        return float(d_code.chip(subcarrier, column));
    }

    code d_code;
};

} // namespace

baseline::sptr make_block_svc(const baseline_params& params)
{
    return std::make_shared<block_svc>(params);
}

} // namespace gr::dmsvc
