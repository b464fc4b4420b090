// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/subset_scheme.h"

#include "code/bit_field.h"
#include "code/constellation.h"
#include "code/spread.h"

namespace gr::dmsvc
{
namespace
{

using label_set = std::array<int, max_baseline_nonzeros>;

/*!
 * Enhanced SVC (Kim, Bandari and Shim 2020): a QAM symbol on each chosen column. With each
 * constellation turned a little further than the last, it is SSC (Zhang et al. 2022).
 */
class esvc : public subset_scheme
{
public:
    esvc(const baseline_params& params, double turn)
        : subset_scheme(params, params.nonzeros * require_qam(params, {2, 4, 16, 64})),
          d_qam(params.qam)
    {
        for (int e = 0; e < nonzeros(); ++e)
            d_factors.emplace_back(std::polar(1 / std::sqrt(nonzeros()), e * turn));
    }

    std::vector<std::string> decoders() const override { return {"mmp", "mmp-df", "omp"}; }

    void encode(const uint8_t* bits, gr_complex* codeword) const override
    {
        column_set columns;
        label_set labels;
        positions().to_subset(bits, columns.data());
        for (int e = 0; e < nonzeros(); ++e)
            labels[e] = read_bits<int>(bits + label_offset(e), d_qam.bits());
        compose(columns.data(), labels, codeword);
    }

    void compose(const int* columns, const label_set& labels, gr_complex* codeword) const
    {
        std::array<gr_complex, max_baseline_nonzeros> values;
        for (int e = 0; e < nonzeros(); ++e)
            values[e] = d_factors[e] * d_qam.point(labels[e]);
        spread(book(), columns, values.data(), nonzeros(), codeword);
    }

    void to_bits(const int* columns, const label_set& labels, uint8_t* bits) const
    {
        positions().to_bits(columns, bits);
        for (int e = 0; e < nonzeros(); ++e)
            write_bits(unsigned(labels[e]), bits + label_offset(e), d_qam.bits());
    }

    int slice(int element, gr_complex value) const
    {
        return d_qam.slice(value * std::conj(d_factors[element]) * float(nonzeros()));
    }

private:
    int label_offset(int element) const { return positions().bits() + element * d_qam.bits(); }

    constellation d_qam;
    std::vector<gr_complex> d_factors;
};

//! MMP, with each complete support judged by the codeword that slicing its values gives.
class esvc_decoder : public decoding_algorithm, support_metric
{
public:
    esvc_decoder(const esvc& code, const std::string& algorithm, int effort)
        : d_code(code), d_dictionary(code.book(), code.n(), code.nonzeros()),
          d_mmp(d_dictionary, mmp_settings(algorithm, code.nonzeros(), effort)),
          d_codeword(code.m())
    {
    }

    int effort() const override { return d_mmp.paths(); }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        d_rx = &rx;
        d_bits = bits;
        d_best_score = ruled_out;
        d_mmp.solve(d_dictionary.correlate(rx.matched, rx), this);
        if (d_best_score != ruled_out)
            return d_best_fit;
        // A search that met no codeword falls back on the all-zero packet.
        std::fill_n(bits, d_code.bits(), 0);
        d_code.encode(bits, d_codeword.data());
        return rx.measure(d_codeword.data());
    }

private:
    double evaluate(const sparse_estimate& found) override
    {
        // No codeword on a support explains more than least squares does.
        if (found.explained < d_best_score || !d_code.positions().uses(found.columns.data()))
            return ruled_out;
        label_set labels{};
        for (int e = 0; e < d_code.nonzeros(); ++e)
            labels[e] = d_code.slice(e, found.values[e]);
        d_code.compose(found.columns.data(), labels, d_codeword.data());
        const fit match = d_rx->measure(d_codeword.data());
        const float score = 2 * match.correlation - match.power;
        if (!(score > d_best_score))
            return ruled_out;
        d_code.to_bits(found.columns.data(), labels, d_bits);
        d_best_fit = match;
        return d_best_score = score;
    }

    const esvc& d_code;
    faded_dictionary d_dictionary;
    mmp d_mmp;
    std::vector<gr_complex> d_codeword;
    const observation* d_rx = nullptr;
    uint8_t* d_bits = nullptr; //!< Of the best codeword so far.
    float d_best_score = ruled_out;
    fit d_best_fit;
};

} // namespace

baseline::sptr make_esvc(const baseline_params& params)
{
    return std::make_shared<decodable<esvc, esvc_decoder>>(params, 0);
}

baseline::sptr make_ssc(const baseline_params& params)
{
    return std::make_shared<decodable<esvc, esvc_decoder>>(params, M_PI / (2 * params.nonzeros));
}

} // namespace gr::dmsvc
