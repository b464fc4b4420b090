// SPDX-License-Identifier: GPL-3.0-or-later
// The vector kernels of checked codes against plain loops, on every instruction set.
#include "support/check.h"

#include "code/spread.h"
#include "decode/checked/codeword_parts.h"
#include "decode/checked/part_scores.h"
#include "decode/correlation/correlator.h"

#include <hwy/targets.h>

#include <random>

using namespace gr::dmsvc;

namespace
{

void check_parts(const part_scores& scores, const checked_mapping& map)
{
    const complex_grid& grid = scores.grid();
    for (const part_kind kind : all_parts) {
        const float low = 1.01F * std::sqrt(map.power(kind) * float(map.length(kind)));
        const float high = 1.7F * low;
        std::vector<int> slots(map.positions()), times(map.positions());
        slots.resize(scores.find_between(kind, low, high, slots.data()));
        CHECK(!slots.empty());
        for (const int slot : slots)
            ++times.at(grid.column(slot));
        for (int j = 0; j < (kind == block_part ? map.positions() : map.column_limit()); ++j) {
            float best = 0;
            for (int e = 0; e < map.length(kind); ++e) {
                const gr_complex seen(grid.re[grid.slot(j + e)], grid.im[grid.slot(j + e)]);
                float most = 0;
                for (int label = 0; label < 4; ++label)
                    most = std::max(most, dot(map.value(map.first_element(kind), label), seen));
                best += most * scores.grid_unit();
            }
            const float value = scores.value(kind, j);
            CHECK(std::abs(value - best) < 1.01F * scores.weight(kind));
            CHECK(j >= map.positions() || times[j] == (value > low && value <= high ? 1 : 0));
        }
    }
}

void check_distance(const code& shape, const observation& rx, const std::vector<gr_complex>& y,
                    const std::vector<gr_complex>& h)
{
    const std::vector<uint8_t> bits(shape.bits(), 1);
    std::vector<gr_complex> x(shape.m());
    shape.encode(bits.data(), x.data());
    float distance = 0;
    float energy = 0;
    for (int k = 0; k < shape.m(); ++k) {
        distance += std::norm(y[k] - h[k] * x[k]);
        energy += std::norm(y[k]);
    }
    codeword_parts parts(shape);
    parts.spread(shape.checked_map().to_sparse(bits.data()));
    CHECK(std::abs(parts.distance(rx) / rx.energy - distance / energy) < 1e-3);
    CHECK(parts.chance_matches(rx, 1) > 1); // y is noise

    observation clean(shape.m());
    CHECK(clean.load(x.data(), nullptr));
    CHECK(parts.distance(clean) < 1e-9 && parts.chance_matches(clean, 1e-9F) < 1e-9);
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

    check_distance(shape, rx, y, h);

    const checked_mapping& map = shape.checked_map();
    part_scores scores(shape);
    split_vector input(m);
    const whitened white = whiten(rx.matched, rx, 1, input);
    scores.scan(input, white, 0);
    const complex_grid& grid = scores.grid();
    // Each subcarrier's rounding adds a variance of 1 / 12, if the transform is made in 8 bits.
    const float tolerance = m <= most_coarse_subcarriers && structure[0] == 'w' ? 14 : 1.5F;
    const float scale = 1 / (scores.grid_unit() * std::sqrt(white.energy / 2));
    for (int j = 0; j < map.column_limit(); ++j) {
        gr_complex exact = 0;
        for (int k = 0; k < m; ++k)
            exact += std::conj(shape.entry(k, j)) * gr_complex(input.re[k], input.im[k]);
        const gr_complex seen(grid.re[grid.slot(j)], grid.im[grid.slot(j)]);
        CHECK(std::abs(seen - exact * scale) < tolerance);
    }
    check_parts(scores, map);
}

} // namespace

int main()
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        std::printf("%s\n", hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        check_code(4100, 80, 2, "walsh");
        check_code(2056, 150, 4, "walsh");
        check_code(8200, 72, 3, "walsh");
        check_code(4104, 90, 4, "walsh");
        check_code(40, 30, 2, "random");
        check_code(100, 64, 1, "walsh");
        check_code(300, 21, 3, "random");
    }
}
