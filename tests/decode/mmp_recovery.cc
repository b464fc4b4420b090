// SPDX-License-Identifier: GPL-3.0-or-later
// Exact recovery without noise, against Kwon, Wang and Shim 2014, Fig. 6.
#include "support/check.h"

#include "code/splitmix.h"
#include "decode/recovery/mmp.h"

#include <numeric>

using namespace gr::dmsvc;

namespace
{

constexpr int height = 100;
constexpr int width = 256;
constexpr int sparsity = 30;

float normal(splitmix& source)
{
    const auto uniform = [&] { return (double(source.next() >> 11) + 0.5) * 0x1p-53; };
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return float(radius * std::cos(2 * M_PI * uniform()));
}

class gaussian_dictionary : public dictionary
{
public:
    explicit gaussian_dictionary(splitmix& source)
        : dictionary(width, sparsity), d_entries(height * width), d_norms(width)
    {
        for (int i = 0; i < height * width; ++i) {
            d_entries[i] = normal(source) / std::sqrt(float(height));
            d_norms[i % width] += d_entries[i] * d_entries[i];
        }
    }
    float norm(int column) const override { return d_norms[column]; }

private:
    void compute_row(int column, float* row) override
    {
        std::fill_n(row, width, 0.0F);
        for (int k = 0; k < height; ++k) {
            const float* line = &d_entries[k * width];
            const float weight = -line[column];
            subtract_rows(row, &line, &weight, 1, width, row);
        }
    }
    std::vector<float> d_entries;
    std::vector<float> d_norms;
};

//! Draws a sparse vector, and returns its support.
std::vector<int> draw(dictionary& atoms, splitmix& source, split_vector& correlations)
{
    std::vector<int> support(width);
    std::iota(support.begin(), support.end(), 0);
    std::vector<float> values(sparsity);
    for (int i = 0; i < sparsity; ++i) {
        std::swap(support[i], support[i + source.next() % unsigned(width - i)]);
        values[i] = normal(source);
    }
    support.resize(sparsity);
    std::sort(support.begin(), support.end());
    atoms.subtract(correlations.im.data(), support.data(), values.data(), sparsity,
                   correlations.re.data());
    return support;
}

void check_rate(const char* name, const mmp_params& params, int trials, double published,
                double tolerance)
{
    constexpr int per_matrix = 10;
#ifdef __SANITIZE_ADDRESS__ // a few trials cover the memory accesses; the plain build checks the
                            // rate
    trials = 3 * per_matrix;
    tolerance = 0.3;
#endif
    splitmix source(1);
    split_vector correlations(width);
    int exact = 0;
    for (int done = 0; done < trials; done += per_matrix) {
        gaussian_dictionary atoms(source);
        mmp solver(atoms, params);
        for (int i = 0; i < per_matrix; ++i) {
            const std::vector<int> support = draw(atoms, source, correlations);
            exact += solver.solve(correlations)->columns == support ? 1 : 0;
        }
    }
    std::printf("%s: %d of %d, published %.3f\n", name, exact, trials, published);
    CHECK(std::abs(double(exact) / trials - published) <= tolerance);
}

void check_constraints()
{
    struct no_column : support_metric {
        int column = 0;
        double evaluate(const sparse_estimate& found) override
        {
            const bool has = std::count(found.columns.begin(), found.columns.end(), column) > 0;
            return has ? ruled_out : found.explained;
        }
    } scorer;
    splitmix source(2);
    gaussian_dictionary atoms(source);
    split_vector correlations(width);
    const std::vector<int> sent{7, 90};
    const std::vector<float> negated{-2, 1};
    atoms.subtract(correlations.re.data(), sent.data(), negated.data(), 2, correlations.im.data());

    for (const bool depth_first : {false, true}) {
        mmp solver(atoms, {2, 3, 9, depth_first, mmp::safe_lead});
        const sparse_estimate* found = solver.solve(correlations);
        CHECK(found->columns == sent);
        CHECK(std::abs(found->values[0] - gr_complex(0, 2)) < 1e-4);
        CHECK(std::abs(solver.residual().im[7]) < 1e-4);

        scorer.column = 90;
        found = solver.solve(correlations, &scorer);
        CHECK(found != nullptr && scorer.evaluate(*found) > 0);

        solver.forbid(-1, 8);
        CHECK(solver.solve(correlations)->columns[0] >= 8);
        solver.forbid(9, width + 1);
        CHECK(solver.solve(correlations) == nullptr);
        solver.allow_all();
        CHECK(solver.solve(correlations)->columns == sent);
    }
}

} // namespace

int main()
{
    check_constraints();
    check_rate("OMP", {sparsity, 1, 1}, 1000, 0.496, 0.04);
    check_rate("depth-first MMP", {sparsity, 6, 50, true}, 1000, 0.962, 0.025);
    check_rate("breadth-first MMP", {sparsity, 6, 50}, 300, 0.995, 0.015);
}
