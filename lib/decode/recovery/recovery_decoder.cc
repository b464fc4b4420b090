// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/recovery/recovery_decoder.h"

#include "code/require.h"
#include "decode/recovery/nearest_codeword.h"

namespace gr::dmsvc
{
namespace
{

constexpr int mmp_children = 4;
constexpr int breadth_first_paths = 8;
constexpr int depth_first_paths = 16;

class mmp_decoder : public decoding_algorithm
{
public:
    mmp_decoder(const code& shape, const mmp_params& settings)
        : d_dictionary(shape.columns(), shape.map().column_limit(), settings.depth),
          d_mmp(d_dictionary, settings), d_estimate(d_dictionary.size()), d_nearest(shape)
    {
    }

    int effort() const override { return d_mmp.paths(); }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        const split_vector& correlations = d_dictionary.correlate(rx.matched, rx);
        const sparse_estimate* found = d_mmp.solve(correlations);

        // Off the support, a column's estimate is the value that best fits it to the residual.
        const split_vector& residual = found != nullptr ? d_mmp.residual() : correlations;
        const float scale = 1 / d_dictionary.norm(0);
        for (int j = 0, size = d_dictionary.size(); j < size; ++j) {
            d_estimate.re[j] = scale * residual.re[j];
            d_estimate.im[j] = scale * residual.im[j];
        }
        for (size_t i = 0; found != nullptr && i < found->columns.size(); ++i) {
            d_estimate.re[found->columns[i]] = found->values[i].real();
            d_estimate.im[found->columns[i]] = found->values[i].imag();
        }
        return d_nearest.find(d_estimate, rx, bits);
    }

private:
    faded_dictionary d_dictionary;
    mmp d_mmp;
    split_vector d_estimate;
    nearest_codeword d_nearest;
};

} // namespace

int choose_effort(int effort, int usual, int most, const std::string& algorithm)
{
    require_range("effort", effort, 0, most, "for the " + algorithm + " decoder of this code");
    return effort > 0 ? effort : std::min(usual, most);
}

mmp_params mmp_settings(const std::string& algorithm, int depth, int effort)
{
    const bool depth_first = algorithm == "mmp-df";
    const int most = algorithm == "omp" ? 1 : mmp::max_paths(depth, mmp_children);
    const int usual = depth_first ? depth_first_paths : breadth_first_paths;
    const int paths = choose_effort(effort, usual, most, algorithm);
    return {depth, std::min(paths, mmp_children), paths, depth_first, mmp::safe_lead};
}

std::unique_ptr<decoding_algorithm> make_recovery_decoder(const code& shape,
                                                          const std::string& algorithm, int effort)
{
    require_choice("decoder", algorithm, {"omp", "mmp", "mmp-df", "amp"});
    if (algorithm == "amp")
        return make_amp_decoder(shape, effort);
    return std::make_unique<mmp_decoder>(shape,
                                         mmp_settings(algorithm, shape.map().nonzeros(), effort));
}

} // namespace gr::dmsvc
