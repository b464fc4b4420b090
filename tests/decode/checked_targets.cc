// SPDX-License-Identifier: GPL-3.0-or-later
// The vector kernels of checked codes against plain loops, on every instruction set.
#include "support/check.h"

#include "code/spread.h"
#include "decode/checked/part_scores.h"
#include "decode/support/column_ops.h"

#include <hwy/targets.h>

#include <random>

using namespace gr::dmsvc;

namespace
{

void check_parts(const complex_grid& grid, const checked_mapping& map, float deviation)
{
    part_scores scores(map);
    scores.fill(grid);
    for (const part_kind kind : {check_part, single_part, block_part}) {
        const auto low = int16_t(deviation * float(kind == block_part ? 2 * map.block_len() : 1));
        const auto high = int16_t(low + deviation);
        std::vector<int> times(map.positions());
        scores.for_each_between(kind, low, high, [&](int j, int /*score*/) { ++times.at(j); });
        for (int j = 0; j < map.positions(); ++j) {
            const int score = part_score(grid, kind, j, map.block_len());
            CHECK(scores.table(kind)[scores.slot(j)] == score);
            CHECK(times[j] == (score > low && score <= high ? 1 : 0));
        }
    }
}

void check_codeword(const code& shape, const observation& rx)
{
    const std::vector<int> columns{0, shape.n() / 2, shape.n() - 1};
    const std::vector<gr_complex> values{{1, 2}, {-0.5F, 1}, {0, -1}};
    std::vector<gr_complex> plain(shape.m()), fast(shape.m());
    float energy = 0;
    for (int k = 0; k < shape.m(); ++k) {
        for (int i = 0; i < 3; ++i)
            plain[k] += values[i] * shape.entry(k, columns[i]);
        energy += std::norm(plain[k]);
    }
    spread_normalised(shape.columns(), columns.data(), values.data(), 3, fast.data());
    for (int k = 0; k < shape.m(); ++k)
        CHECK(std::abs(fast[k] - plain[k] * std::sqrt(float(shape.m()) / energy)) < 1e-5);
    const fit found = measure_normalised(shape.columns(), columns.data(), values.data(), 3, rx);
    CHECK(std::abs(found.correlation - rx.measure(fast.data()).correlation) < 1e-3);
    CHECK(std::abs(found.power - rx.measure(fast.data()).power) < 1e-3);
}

void check_code(int n, int m, int block_len, const char* structure)
{
    const code shape({n, m, 1, block_len, 1, 4, 0.38, 1, structure, true});
    std::mt19937 source(1);
    std::normal_distribution<float> normal;
    std::vector<gr_complex> y(m), h(m);
    for (int k = 0; k < m; ++k) {
        y[k] = {normal(source), normal(source)};
        h[k] = {normal(source), normal(source)};
    }
    observation rx(m);
    CHECK(rx.load(y.data(), h.data()));
    check_codeword(shape, rx);

    const checked_mapping& map = shape.checked_map();
    complex_correlator method(shape.columns(), map.column_limit(), block_len);
    split_vector input(m);
    const float scale = method.scan(input, whiten(rx.matched, rx, 1, input).energy);
    const complex_grid& grid = method.grid();
    for (int j = 0; j < map.column_limit(); ++j) {
        gr_complex exact = 0;
        for (int k = 0; k < m; ++k)
            exact += std::conj(shape.entry(k, j)) * gr_complex(input.re[k], input.im[k]);
        CHECK(std::abs(gr_complex(grid.re.at(j), grid.im.at(j)) - exact * scale) <
              method.deviation() / 20);
    }
    check_parts(grid, map, method.deviation());
}

} // namespace

int main()
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        std::printf("%s\n", hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        check_code(4100, 80, 2, "walsh");
        check_code(2056, 150, 4, "walsh");
        check_code(100, 64, 1, "walsh");
        check_code(300, 21, 3, "random");
    }
}
