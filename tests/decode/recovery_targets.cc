// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels of OMP, MMP and AMP against plain references, on every instruction set.
#include "support/check.h"

#include "code/splitmix.h"
#include "decode/recovery/amp_denoiser.h"
#include "decode/recovery/mmp_kernels.h"
#include "decode/recovery/sign_matrix.h"

#include <hwy/targets.h>

using namespace gr::dmsvc;

namespace
{

std::vector<float> draw(splitmix& source, int size)
{
    std::vector<float> values(padded(size));
    for (float& value : values)
        value = float(source.next() >> 40) * 0x1p-23F - 1;
    return values;
}

bool near(double got, double wanted)
{
    return std::abs(got - wanted) < 1e-3;
}

void check_sign_matrix(splitmix& source, int rows, int columns)
{
    const std::vector<float> entries = draw(source, rows * columns);
    std::vector<float> in = draw(source, columns);
    in.resize(columns);
    std::vector<float> out(padded(rows));
    sign_matrix(rows, columns, [&](int r, int c) {
        return entries[r * columns + c] < 0;
    }).multiply(in.data(), out.data());

    std::vector<float> highest(columns), lowest(columns);
    column_extremes(entries.data(), rows, columns, highest.data(), lowest.data());

    std::vector<float> high(columns, -1), low(columns, 1);
    for (int r = 0; r < rows; ++r) {
        double sum = 0;
        for (int c = 0; c < columns; ++c) {
            const float entry = entries[r * columns + c];
            sum += entry < 0 ? -in[c] : in[c];
            high[c] = std::max(high[c], entry);
            low[c] = std::min(low[c], entry);
        }
        CHECK(near(out[r], sum));
    }
    CHECK(highest == high && lowest == low);
}

void check_scores(splitmix& source, int n)
{
    const auto a = draw(source, n), b = draw(source, n), c = draw(source, n);
    std::vector<float> rest(a.size()), energy(a.size()), magnitude(a.size());
    const float* rows[] = {b.data(), c.data()};
    const float weights[] = {2, -3};
    subtract_rows(a.data(), rows, weights, 2, n, rest.data());
    score_energy(a.data(), b.data(), c.data(), n, energy.data());
    score_magnitude(a.data(), n, magnitude.data());
    for (int j = 0; j < n; ++j) {
        CHECK(near(rest[j], a[j] - 2 * b[j] + 3 * c[j]));
        CHECK(near(energy[j], a[j] * a[j] + b[j] * b[j] + c[j]));
        CHECK(magnitude[j] == std::abs(a[j]));
    }

    const int first = n / 3;
    rest[first] = ruled_out;
    for (int remaining = n - first - 1; remaining > 0; --remaining) {
        const auto wanted = std::max_element(rest.begin() + first, rest.begin() + n) - rest.begin();
        CHECK(take_best(rest.data(), first, n) == wanted);
    }
    rest[first] = NAN;
    CHECK(take_best(rest.data(), first, n) == -1);
}

void check_denoiser(splitmix& source, int order, int n)
{
    const element_prior prior{constellation(order), {{0.7F, -3}, {0.4F, -2}}};
    constexpr float variance = 0.125F;
    const auto re = draw(source, n), im = draw(source, n);
    split_vector noisy(n), mean(n);
    for (int j = 0; j < n; ++j) {
        noisy.re[j] = re[j] / variance;
        noisy.im[j] = im[j] / variance;
    }
    const denoised result = denoise(prior, variance, 0.5F, n, noisy, mean);

    double posterior_variance = 0;
    for (int j = 0; j < n; ++j) {
        const std::complex<double> rx(re[j], im[j]);
        double mass = std::exp(-std::norm(rx) / variance);
        double power = 0;
        std::complex<double> sum = 0;
        for (const auto& [amplitude, log_odds] : prior.kinds) {
            for (int label = 0; label < order; ++label) {
                const std::complex<double> point(amplitude * prior.qam.point(label));
                const double weight = std::exp(log_odds - std::norm(rx - point) / variance);
                mass += weight;
                sum += weight * point;
                power += weight * std::norm(point);
            }
        }
        CHECK(near(2 * mean.re[j], sum.real() / mass) && near(2 * mean.im[j], sum.imag() / mass));
        posterior_variance += power / mass - std::norm(sum / mass);
    }
    CHECK(near(result.posterior_variance, posterior_variance));
}

} // namespace

int main()
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        splitmix source(1);
        for (const int n : {1, 7, 24, 80, 131}) {
            for (const int rows : {1, 17, 150})
                check_sign_matrix(source, rows, n);
            check_scores(source, n);
            for (const int order : {2, 4, 16, 64})
                check_denoiser(source, order, n);
        }
    }
}
