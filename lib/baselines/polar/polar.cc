// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/family.h"
#include "baselines/polar/scl.h"

#include <cmath>

namespace gr::dmsvc
{
namespace
{

constexpr int default_paths = 8;
//! The log-likelihood ratio of a shortened bit: far above any received one, and finite in sums.
constexpr float certain = 1e15F;

//! The 5G uplink polar code, on the QPSK or the pi/2-BPSK of 3GPP TS 38.211, without scrambling.
class polar_scheme : public baseline
{
public:
    polar_scheme(const baseline_params& params, int coded_bits)
        : baseline(params), d_code(params.bits, coded_bits)
    {
    }

    int n() const override { return d_code.length(); }
    std::vector<std::string> decoders() const override { return {"list"}; }

    void encode(const uint8_t* bits, gr_complex* codeword) const override
    {
        std::array<uint8_t, polar::max_length> word;
        d_code.encode(bits, word.data());
        const auto level = [&](int i) {
            return float(M_SQRT1_2) * float(1 - 2 * word[d_code.sent[i]]);
        };
        for (int k = 0; k < m(); ++k)
            codeword[k] = is_qpsk() ? gr_complex(level(2 * k), level(2 * k + 1))
                                    : level(k) * gr_complex(k % 2 == 0 ? 1 : -1, 1);
    }

    //! A log-likelihood ratio for each bit of the mother code, but for a common factor.
    void demodulate(const split_vector& matched, std::vector<float>& llr) const
    {
        std::fill(llr.begin(), llr.end(), 0.0F);
        for (int k = 0; k < m(); ++k) {
            if (is_qpsk()) {
                llr[d_code.sent[2 * k]] += matched.re[k];
                llr[d_code.sent[2 * k + 1]] += matched.im[k];
            } else {
                llr[d_code.sent[k]] +=
                    matched.im[k] + (k % 2 == 0 ? matched.re[k] : -matched.re[k]);
            }
        }
        for (const int i : d_code.shortened)
            llr[i] = certain;
    }

    const polar::construction& construction() const { return d_code; }

private:
    bool is_qpsk() const { return params().qam == 4; }

    gr_complex entry(int /*subcarrier*/, int /*column*/) const override
    {
        refuse("polar has no codebook of columns; encode() gives its codewords");
    }

    polar::construction d_code;
};

class polar_decoder : public decoding_algorithm
{
public:
    polar_decoder(const polar_scheme& code, const std::string& algorithm, int effort)
        : d_code(code),
          d_paths(choose_effort(effort, default_paths, polar::scl::max_paths, algorithm)),
          d_list(code.construction(), d_paths), d_llr(code.n()), d_codeword(code.m())
    {
    }

    int effort() const override { return d_paths; }
    double false_alarm() const override
    {
        return std::ldexp(d_paths, -d_code.construction().crc_bits);
    }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        d_code.demodulate(rx.matched, d_llr);
        const bool crc_holds = d_list.decode(d_llr.data(), bits);
        d_code.encode(bits, d_codeword.data());
        fit found = rx.measure(d_codeword.data());
        found.error_odds = crc_holds ? 0 : HUGE_VALF;
        return found;
    }

private:
    const polar_scheme& d_code;
    int d_paths;
    polar::scl d_list;
    std::vector<float> d_llr;
    std::vector<gr_complex> d_codeword;
};

} // namespace

baseline::sptr make_polar(const baseline_params& params)
{
    const baseline_params usual;
    if (params.nonzeros != usual.nonzeros || params.seed != usual.seed)
        refuse("nonzeros and seed do not apply to polar, which has no codebook; leave them out");
    const int symbol_bits = require_qam(params, {2, 4});
    constexpr int fewest_coded_bits = 21; // the smallest payload, its CRC and the parity bits
    require_range("m", params.m, (fewest_coded_bits + symbol_bits - 1) / symbol_bits,
                  polar::max_coded_bits / symbol_bits,
                  "for polar with qam=" + std::to_string(params.qam));
    const int coded_bits = params.m * symbol_bits;
    require_range("bits", params.bits, polar::fewest_bits, polar::most_bits(coded_bits),
                  "for polar in " + std::to_string(coded_bits) +
                      " coded bits without segmentation");
    return std::make_shared<decodable<polar_scheme, polar_decoder>>(params, coded_bits);
}

} // namespace gr::dmsvc
