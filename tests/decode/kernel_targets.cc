// SPDX-License-Identifier: GPL-3.0-or-later
// Every vector kernel of the encoder and the correlator against plain loops, on every instruction
// set that this machine has.
#include "support/check.h"

#include "code/spread.h"
#include "decode/correlation/correlator.h"
#include "decode/correlation/top_k.h"
#include "decode/support/column_ops.h"

#include <hwy/targets.h>

#include <numeric>
#include <random>

using namespace gr::dmsvc;

namespace
{

std::vector<gr_complex> gaussian(int count, unsigned seed)
{
    std::mt19937 source(seed);
    std::normal_distribution<float> normal;
    std::vector<gr_complex> values(count);
    for (auto& value : values)
        value = {normal(source), normal(source)};
    return values;
}

gr_complex correlate(const codebook& book, int column, const split_vector& input)
{
    gr_complex sum = 0;
    for (int k = 0; k < book.m(); ++k)
        sum += float(book.column(column)[k]) * gr_complex(input.re[k], input.im[k]);
    return sum;
}

void check_top_k(const score_grid& grid, int length, int limit)
{
    const auto sum_at = [&](int start) {
        int sum = 0;
        for (int i = 0; i < length; ++i)
            sum += grid.at(start + i);
        return grid.is_coarse && length == 2 ? (sum + 1) / 2 * 2 : std::min<int>(sum, INT16_MAX);
    };
    std::vector<int> expected(limit);
    for (int start = 0; start < limit; ++start)
        expected[start] = sum_at(start);
    std::sort(expected.rbegin(), expected.rend());

    top_k runs(grid, length, limit, limit);
    std::vector<bool> given(limit);
    for (int rank = 0; rank < limit; ++rank) {
        const ranked run = runs[rank];
        CHECK(run.start >= 0 && run.start < limit && !given[run.start]);
        CHECK(run.score == expected[rank] && run.score == sum_at(run.start));
        given[run.start] = true;
    }
    CHECK(runs[limit].start == -1);
}

void check_scan(const codebook& book, int block_len, metric kind, const observation& rx)
{
    split_vector input(book.m());
    const float energy = cancel(book, nullptr, nullptr, 0, rx, input).energy();
    const auto method = correlator::make(book, book.n(), block_len, kind);
    score_grid grid = method->make_grid();
    const float scale = method->scan(input, energy, grid);

    // Rounding may move a correlation by this much: a sixth of the spread of a wrong column's.
    const float slack = std::sqrt(energy) * scale / 6;
    for (int j = 0; j < book.n(); ++j) {
        const gr_complex exact = correlate(book, j, input) * scale;
        if (kind == metric::energy)
            CHECK(std::abs(grid.at(j) - method->score(exact)) <=
                  2 + slack * (2 * std::abs(exact) + slack) / 65536);
        else
            CHECK(std::abs(grid.at(j) - method->score(exact)) <= slack);
    }
    check_top_k(grid, 1, book.n());
    check_top_k(grid, block_len, book.n() - block_len + 1);
    check_top_k(grid, block_len, book.n() / 2);
}

void check_coarse_scan(const codebook& book, const observation& rx)
{
    split_vector input(book.m());
    const float energy = cancel(book, nullptr, nullptr, 0, rx, input).energy();
    const auto method = make_coarse_correlator(book, book.n());
    score_grid grid = method->make_grid();
    const float scale = method->scan(input, energy, grid);
    for (int j = 0; j < book.n(); ++j) {
        const gr_complex exact = correlate(book, j, input) * scale;
        const float clipped =
            std::min(std::abs(exact.real()), 127.0F) + std::min(std::abs(exact.imag()), 127.0F);
        // A clean column's values, near 2.7, all round the same way, which acts as a gain.
        CHECK(std::abs(float(grid.at(j)) - clipped) <= std::sqrt(energy) * scale / 2 + clipped / 8);
    }
    check_top_k(grid, 1, book.n());
    check_top_k(grid, 2, book.n() - 1);
    check_top_k(grid, 2, book.n() / 2);
}

void check_exact_kernels(const codebook& book, const std::vector<gr_complex>& y,
                         const std::vector<gr_complex>& h, const observation& rx)
{
    const int m = book.m();
    const std::vector<int> columns{0, book.n() / 2, book.n() - 1};
    const std::vector<gr_complex> values = gaussian(3, 3);
    std::vector<gr_complex> x(m);
    spread(book, columns.data(), values.data(), 3, x.data());
    split_vector residual(m), white(m);
    const moments found = cancel(book, columns.data(), values.data(), 3, rx, residual);
    whiten(residual, rx, 0.5F, white);

    float mean_power = 0;
    for (const gr_complex channel_power : h)
        mean_power += std::norm(channel_power) / float(m);
    float along = 0, overlap = 0;
    for (int k = 0; k < m; ++k) {
        gr_complex sum = 0;
        for (int i = 0; i < 3; ++i)
            sum += values[i] * float(book.column(columns[i])[k]);
        CHECK(std::abs(x[k] - sum) < 1e-5);
        const gr_complex rest = std::conj(h[k]) * (y[k] - h[k] * sum) / mean_power;
        CHECK(std::abs(gr_complex(residual.re[k], residual.im[k]) - rest) < 1e-3);
        const float channel_power = std::norm(h[k]) / mean_power;
        CHECK(std::abs(gr_complex(white.re[k], white.im[k]) -
                       rest * 1.5F / (channel_power + 0.5F)) < 1e-3);
        along += dot(values[0], rest) * dot(values[0], rest);
        overlap += channel_power * float(book.column(columns[1])[k] * book.column(columns[2])[k]);
    }
    CHECK(std::abs(found.along(values[0]) / along - 1) < 1e-4);

    std::vector<float> matrix(9);
    gram(book, columns.data(), 3, rx, matrix.data());
    CHECK(std::abs(matrix[5] - overlap) < 1e-3 && matrix[5] == matrix[7] && matrix[4] == float(m));
    gr_complex projected;
    project(book, &columns[1], 1, residual, &projected);
    CHECK(std::abs(projected - correlate(book, columns[1], residual)) < 1e-2);
}

void check_book(const codebook& book, int block_len)
{
    const std::vector<gr_complex> h = gaussian(book.m(), 1);
    const std::vector<gr_complex> noise = gaussian(book.m(), 2);
    observation rx(book.m());
    CHECK(rx.load(noise.data(), h.data()));
    check_exact_kernels(book, noise, h, rx);

    std::vector<gr_complex> pure(book.m()); // one column alone: the most that a score can be
    const int last = book.n() - 9;
    const gr_complex value{1, 1};
    spread(book, &last, &value, 1, pure.data());
    observation peak(book.m());
    CHECK(peak.load(pure.data(), nullptr));
    for (const metric kind : {metric::real_part, metric::both_parts, metric::energy}) {
        check_scan(book, block_len, kind, rx);
        check_scan(book, block_len, kind, peak);
    }
    if (!book.walsh_inputs().empty() && book.m() <= most_coarse_subcarriers) {
        check_coarse_scan(book, rx);
        check_coarse_scan(book, peak);
    }
}

} // namespace

int main()
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        std::printf("%s\n", hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        check_book(codebook::random(80, 2053, 1), 3);
        check_book(codebook::random(13, 40, 2), 9);
        check_book(codebook::random(301, 700, 3), 1);
        check_book(codebook::walsh(80, 4100, 1), 2);
        check_book(codebook::walsh(71, 4200, 4), 1);
        check_book(codebook::walsh(64, 100, 2), 3);
        check_book(codebook::walsh(150, 2500, 3), 5);
    }
}
