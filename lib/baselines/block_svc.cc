// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/family.h"

#include "decode/list_search.h"
#include "decode/two_stage_search.h"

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

//! DM-SVC with no singles.
class block_svc : public searchable_baseline
{
public:
    explicit block_svc(const baseline_params& params)
        : searchable_baseline(params), d_code(shape_of(params))
    {
    }

    int n() const override { return d_code.n(); }
    std::vector<std::string> decoders() const override { return {"list", "two-stage"}; }
    void encode(const uint8_t* bits, gr_complex* out) const override { d_code.encode(bits, out); }
    std::unique_ptr<search> make_search(const std::string& algorithm, int effort) const override;

private:
    gr_complex entry(int subcarrier, int column) const override
    {
        return float(d_code.chip(subcarrier, column));
    }

    code d_code;
};

//! The two-stage search finds only the bits.
class measured_search : public search
{
public:
    measured_search(const code& shape, std::unique_ptr<search> inner)
        : d_code(shape), d_inner(std::move(inner)), d_codeword(shape.m())
    {
    }

    int effort() const override { return d_inner->effort(); }

    fit find(const observation& seen, uint8_t* bits) override
    {
        d_inner->find(seen, bits);
        d_code.encode(bits, d_codeword.data());
        return seen.measure(d_codeword.data());
    }

private:
    const code& d_code;
    std::unique_ptr<search> d_inner;
    std::vector<gr_complex> d_codeword;
};

std::unique_ptr<search> block_svc::make_search(const std::string& algorithm, int effort) const
{
    if (algorithm == "list")
        return make_list_search(d_code, effort);
    return std::make_unique<measured_search>(d_code, make_two_stage_search(d_code, effort));
}

} // namespace

baseline::sptr make_block_svc(const baseline_params& params)
{
    return std::make_shared<block_svc>(params);
}

} // namespace gr::dmsvc
