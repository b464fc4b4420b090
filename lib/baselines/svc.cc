// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/subset_scheme.h"

#include "code/spread.h"
#include "decode/recovery/dictionary.h"
#include "decode/recovery/mmp_kernels.h"

#include <numeric>

namespace gr::dmsvc
{
namespace
{

constexpr int default_paths = 4;
constexpr int max_paths = 4096;

//! Sparse vector coding (Ji, Park and Shim 2018). In column order the values are 1, 2, .., j, 2j,
//! ..
class svc : public subset_scheme
{
public:
    explicit svc(const baseline_params& params) : subset_scheme(params, 0)
    {
        float power = 0;
        const int real = (nonzeros() + 1) / 2;
        for (int e = 0; e < nonzeros(); ++e) {
            d_values.push_back(e < real ? gr_complex(e + 1, 0) : gr_complex(0, e - real + 1));
            power += std::norm(d_values.back());
        }
        for (gr_complex& value : d_values)
            value /= std::sqrt(power);
    }

    std::vector<std::string> decoders() const override { return {"mmp-df"}; }

    void encode(const uint8_t* bits, gr_complex* codeword) const override
    {
        column_set columns;
        positions().to_subset(bits, columns.data());
        spread(book(), columns.data(), d_values.data(), nonzeros(), codeword);
    }

    bool is_real(int element) const { return d_values[element].imag() == 0; }
    float amplitude(int e) const { return d_values[e].real() + d_values[e].imag(); }

private:
    std::vector<gr_complex> d_values;
};

/*!
 * Depth-first MMP with known values. It takes the strongest elements first, on the real and the
 * imaginary axis in turn, and seeks each only between the neighbours that it has placed.
 */
class svc_mmp_decoder : public decoding_algorithm
{
public:
    svc_mmp_decoder(const svc& code, const std::string& algorithm, int effort)
        : d_code(code), d_paths(choose_effort(effort, default_paths, max_paths, algorithm)),
          d_dictionary(code.book(), code.n(), code.nonzeros()), d_scores(padded(code.n())),
          d_order(code.nonzeros()), d_codeword(code.m())
    {
        std::iota(d_order.begin(), d_order.end(), 0);
        std::stable_sort(d_order.begin(), d_order.end(),
                         [&](int a, int b) { return code.amplitude(a) > code.amplitude(b); });
        while (std::pow(d_children, code.nonzeros()) < d_paths)
            ++d_children;
    }

    int effort() const override { return d_paths; }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        const split_vector& correlations = d_dictionary.correlate(rx.matched, rx);
        column_set best; // the all-zero packet's, for a search that meets no codeword
        std::iota(best.begin(), best.end(), 0);
        float best_score = ruled_out;
        for (int path = 0; path < d_paths; ++path) {
            const float score = follow(path, correlations);
            if (score > best_score && d_code.positions().uses(d_columns.data())) {
                best_score = score;
                best = d_columns;
            }
        }
        d_code.positions().to_bits(best.data(), bits);
        d_code.encode(bits, d_codeword.data());
        return rx.measure(d_codeword.data());
    }

private:
    //! Fills d_columns. The score rises as the codeword comes closer to what was received.
    float follow(int path, const split_vector& correlations)
    {
        float score = 0;
        for (int level = 0; level < d_code.nonzeros(); ++level, path /= d_children) {
            const int element = d_order[level];
            int first = element;
            int end = d_code.n() - (d_code.nonzeros() - 1 - element);
            column_set same_axis;
            std::array<float, max_baseline_nonzeros> amplitudes;
            int count = 0;
            for (int above = 0; above < level; ++above) {
                const int other = d_order[above];
                const int nearest = d_columns[other] + element - other;
                if (other < element)
                    first = std::max(first, nearest);
                else
                    end = std::min(end, nearest + 1);
                if (d_code.is_real(other) == d_code.is_real(element)) {
                    same_axis[count] = d_columns[other];
                    amplitudes[count++] = d_code.amplitude(other);
                }
            }
            const auto& axis = d_code.is_real(element) ? correlations.re : correlations.im;
            d_dictionary.subtract(axis.data(), same_axis.data(), amplitudes.data(), count,
                                  d_scores.data());
            for (int passed = 0; passed < path % d_children; ++passed)
                take_best(d_scores.data(), first, end);
            const int column = best_of(d_scores.data(), first, end);
            if (column < 0)
                return ruled_out;
            d_columns[element] = column;
            score += d_code.amplitude(element) * d_scores[column];
        }
        return score;
    }

    const svc& d_code;
    int d_paths;
    int d_children = 2;
    faded_dictionary d_dictionary;
    aligned<float> d_scores;
    std::vector<int> d_order; //!< The element that each level places.
    column_set d_columns{};
    std::vector<gr_complex> d_codeword;
};

} // namespace

baseline::sptr make_svc(const baseline_params& params)
{
    if (params.qam != baseline_params{}.qam)
        refuse("qam does not apply to svc, whose values are fixed; leave it out");
    return std::make_shared<decodable<svc, svc_mmp_decoder>>(params);
}

} // namespace gr::dmsvc
