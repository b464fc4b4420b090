// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/sparse_recovery.h"

#include "code/require.h"
#include "decode/amp.h"
#include "decode/nearest_codeword.h"

namespace gr::dmsvc
{
namespace
{

constexpr int mmp_children = 4;
constexpr int breadth_first_paths = 8;
constexpr int depth_first_paths = 16;
constexpr int amp_iterations = 20;
constexpr int max_amp_iterations = 1000;

class pursuit_search : public search
{
public:
    pursuit_search(const code& shape, const pursuit_params& settings)
        : d_paths(settings.paths),
          d_atoms(shape.columns(), shape.map().column_limit(), settings.depth),
          d_pursuit(d_atoms, settings), d_correlations(d_atoms.size()), d_estimate(d_atoms.size()),
          d_nearest(shape)
    {
    }

    int effort() const override { return d_paths; }

    fit find(const observation& seen, uint8_t* bits) override
    {
        d_atoms.set_gain(seen.gain.data());
        d_atoms.correlate(seen.matched, d_correlations);
        const sparse_estimate* found = d_pursuit.solve(d_correlations);

        // Off the support, a column's estimate is the value that best fits it to the residual.
        const split_vector& left = found != nullptr ? d_pursuit.residual() : d_correlations;
        const float scale = 1 / d_atoms.norm(0);
        for (int j = 0, size = d_atoms.size(); j < size; ++j) {
            d_estimate.re[j] = scale * left.re[j];
            d_estimate.im[j] = scale * left.im[j];
        }
        for (size_t i = 0; found != nullptr && i < found->columns.size(); ++i) {
            d_estimate.re[found->columns[i]] = found->values[i].real();
            d_estimate.im[found->columns[i]] = found->values[i].imag();
        }
        return d_nearest.find(d_estimate, seen, bits);
    }

private:
    int d_paths;
    faded_dictionary d_atoms;
    pursuit d_pursuit;
    split_vector d_correlations;
    split_vector d_estimate;
    nearest_codeword d_nearest;
};

class amp_search : public search
{
public:
    amp_search(const code& shape, int iterations)
        : d_iterations(iterations), d_amp(shape), d_nearest(shape)
    {
    }

    int effort() const override { return d_iterations; }

    fit find(const observation& seen, uint8_t* bits) override
    {
        return d_nearest.find(d_amp.estimate(seen, d_iterations), seen, bits);
    }

private:
    int d_iterations;
    amp d_amp;
    nearest_codeword d_nearest;
};

} // namespace

pursuit_params pursuit_settings(const std::string& algorithm, int depth, int effort)
{
    const bool depth_first = algorithm == "mmp-df";
    const int most = algorithm == "omp" ? 1 : pursuit::max_paths(depth, mmp_children);
    require_range("effort", effort, 0, most, "for the " + algorithm + " decoder of this code");
    const int usual = std::min(most, depth_first ? depth_first_paths : breadth_first_paths);
    const int paths = effort > 0 ? effort : usual;
    return {depth, std::min(paths, mmp_children), paths, depth_first, pursuit::safe_lead};
}

std::unique_ptr<search> make_recovery_search(const code& shape, const std::string& algorithm,
                                             int effort)
{
    require_choice("decoder", algorithm, {"omp", "mmp", "mmp-df", "amp"});
    if (algorithm != "amp")
        return std::make_unique<pursuit_search>(
            shape, pursuit_settings(algorithm, shape.map().nonzeros(), effort));
    require_range("effort", effort, 0, max_amp_iterations, "for the amp decoder");
    return std::make_unique<amp_search>(shape, effort > 0 ? effort : amp_iterations);
}

} // namespace gr::dmsvc
