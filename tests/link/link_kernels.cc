// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver's vector kernels against plain loops, on every instruction set.
#include "link/stream_kernels.h"
#include "link/symbol_kernels.h"
#include "support/check.h"

#include <hwy/targets.h>

#include <random>

using namespace gr::dmsvc::burst;

namespace
{

constexpr int size = 48;
constexpr int past = 64; // items before the first that a filter may read

cvec gaussians(int count, unsigned seed)
{
    std::mt19937 rng(seed);
    std::normal_distribution<float> normal;
    cvec values(count);
    for (gr_complex& value : values)
        value = {normal(rng), normal(rng)};
    return values;
}

fvec powers(int count, unsigned seed)
{
    fvec values;
    for (const gr_complex value : gaussians(count, seed))
        values.push_back(std::norm(value));
    return values;
}

bool is_close(gr_complex a, gr_complex b)
{
    return std::abs(a - b) < 1e-4F * (1 + std::abs(b));
}

void unusable_parts_become_zero()
{
    cvec in = gaussians(size, 1);
    cvec plain = in;
    int at = 0;
    for (const float bad : {NAN, INFINITY, -2e12F, 1e-20F}) {
        in[at += 7].real(bad);
        plain[at].real(0);
    }
    cvec out(size);
    const block_sums sums = copy_usable(in.data(), out.data(), size);
    CHECK(out == plain);
    CHECK(is_close(sums.sum, inner(plain, cvec(size, 1))) && is_close(sums.energy, energy(plain)));
}

void filters_match()
{
    const cvec samples = gaussians(past + size, 2);
    const fvec taps = powers(5, 3);
    const fvec values = powers(past + size, 4);
    fvec filtered(size);
    fvec sums(size);
    filtered_power(&samples[past], taps, filtered.data(), size);
    const cvec response = gaussians(size, 11);
    cvec shaped(size);
    apply_response(samples.data(), response, shaped.data());
    moving_sum(&values[past], 5, 8, 2, sums.data(), size);
    for (int n = 0; n < size; ++n) {
        gr_complex output;
        float sum = 2;
        for (int t = 0; t < 5; ++t) {
            output += taps[t] * samples[past + n - t];
            sum += values[past + n - 8 * t];
        }
        CHECK(is_close(filtered[n], std::norm(output)) && is_close(sums[n], sum));
        CHECK(is_close(shaped[n], samples[n] * response[n]));
    }
}

void scores_match()
{
    const fvec first = powers(2 * past + size, 5);
    const fvec second = powers(size, 6);
    const score_rule rule{6, 2, 1.5F, 20};
    fvec scores(size, 1);
    fvec pairs(size);
    add_scores(&first[past], second.data(), rule, scores.data(), size);
    const float largest = pair_scores(&first[past], second.data(), 4, pairs.data(), size);
    for (int n = 0; n < size; ++n) {
        float sum = 0;
        float best = 0;
        for (int t = 0; t < rule.delays; ++t)
            sum += std::max(0.0F, rule.gain * first[past + n - t] / second[n] - rule.floor);
        for (int skew = -4; skew <= 4; skew += 2)
            best = std::max(best, first[past + n - skew]);
        CHECK(is_close(scores[n], 1 + std::min(sum, rule.most)));
        CHECK(is_close(pairs[n], best * second[n]));
    }
    CHECK(largest == *std::max_element(pairs.begin(), pairs.end()));
}

void symbol_arithmetic_matches()
{
    const cvec a = gaussians(size, 7);
    const cvec b = gaussians(size, 8);
    const fvec ramp = powers(size, 9);
    const fvec matrix = powers(6 * size, 10);
    cvec phasors(size);
    cvec product(size);
    cvec sum(size);
    cvec mapped(size);
    fill_phasors(ramp, -9, phasors);
    multiply(a, b, {2, -1}, product);
    add_scaled(a, -1, b, sum);
    matrix_product(matrix, a, mapped);
    whitening plain{0, 0};
    for (int i = 0; i < size; ++i) {
        gr_complex row;
        for (int column = 0; column < 6; ++column)
            row += matrix[column * size + i] * a[column];
        CHECK(is_close(mapped[i], row) && is_close(phasors[i], std::polar(1.0F, -9 * ramp[i])));
        CHECK(is_close(product[i], gr_complex(2, -1) * a[i] * b[i]) &&
              is_close(sum[i], a[i] - b[i]));
        plain.energy += std::norm(a[i]) / (1 + 3 * std::norm(b[i]));
        plain.log_determinant += std::log(1 + 3 * std::norm(b[i]));
    }
    const whitening fast = whiten(a, b, 3);
    CHECK(is_close(fast.energy, plain.energy) &&
          is_close(fast.log_determinant, plain.log_determinant));
    CHECK(is_close(distance(a, b), energy(sum)));
    float squares = 0;
    for (int count = 0; count < size; squares += std::norm(a[count++]))
        CHECK(is_close(energy(a.data(), count), squares));
}

} // namespace

int main()
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        unusable_parts_become_zero();
        filters_match();
        scores_match();
        symbol_arithmetic_matches();
    }
}
