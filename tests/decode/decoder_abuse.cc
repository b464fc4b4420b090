// SPDX-License-Identifier: GPL-3.0-or-later
// Random shapes, every decoder, damaged input: no crash, no allocation, always a codeword.
#include "support/allocations.h"
#include "support/check.h"

#include <gnuradio/dmsvc/code.h>
#include <gnuradio/dmsvc/decoder.h>

#include <algorithm>
#include <cstring>
#include <random>

using namespace gr::dmsvc;

namespace
{

std::mt19937& source()
{
    static std::mt19937 seeded(1);
    return seeded;
}

int pick(int low, int high)
{
    return std::uniform_int_distribution<int>(low, high)(source());
}

code::sptr random_code()
{
    code_params p;
    p.blocks = pick(0, 3);
    p.singles = pick(p.blocks == 0 ? 1 : 0, 3);
    p.block_len = pick(0, 5) == 0 ? pick(5, 12) : pick(1, 4);
    p.qam = std::vector<int>{2, 4, 16, 64}[pick(0, 3)];
    p.structure = pick(0, 1) == 0 ? "walsh" : "random";
    p.m = pick(p.structure == "walsh" ? 64 : 40, 100);
    p.n = p.blocks * (p.block_len + 2) + p.singles + (pick(0, 1) == 0 ? pick(0, 4) : pick(0, 300));
    return std::make_shared<code>(p);
}

void damage(std::vector<gr_complex>& values)
{
    std::normal_distribution<float> normal;
    const int kind = pick(0, 7);
    const float gain = std::pow(10.0F, float(pick(0, 1) == 0 ? pick(-40, 37) : pick(-6, 6)));
    const int chosen = pick(0, int(values.size()) - 1);
    for (int k = 0; k < int(values.size()); ++k) {
        gr_complex& value = values[k];
        if (kind == 0)
            value *= gain;
        else if (kind == 1)
            value = {normal(source()), normal(source())};
        else if (kind == 2 && k != chosen)
            value = 0;
        else if (kind == 3 && k == chosen)
            value = {pick(0, 1) == 0 ? NAN : INFINITY, 0};
        else if (kind == 4 && k == chosen) {
            const auto pattern = uint32_t(source()());
            float any = 0;
            std::memcpy(&any, &pattern, sizeof any);
            value = any;
        }
    }
}

void abuse(const code::sptr& shape, const std::string& algorithm, int packets)
{
    decoder subject(shape, {algorithm});
    std::vector<uint8_t> bits(shape->bits());
    std::vector<gr_complex> y(shape->m()), h(shape->m());
    const long before = allocations;
    for (int packet = 0; packet < packets; ++packet) {
        std::generate(bits.begin(), bits.end(), [] { return pick(0, 1); });
        shape->encode(bits.data(), y.data());
        std::fill(h.begin(), h.end(), 1);
        damage(y);
        damage(h);
        std::fill(bits.begin(), bits.end(), 0xFF);
        const verdict result = subject.decode(y.data(), h.data(), bits.data());
        CHECK(result.confidence >= 0 && result.confidence <= 1);
        CHECK(*std::max_element(bits.begin(), bits.end()) <= 1);
    }
    CHECK(allocations == before);
}

} // namespace

int main()
{
    code::preset("paper"); // making a code allocates, which shows that the counter works
    CHECK(!counts_allocations || allocations > 0);

    for (const std::string& name : code::preset_names())
        for (const std::string& algorithm : code::preset(name)->decoders())
            if (algorithm == "list" || algorithm.rfind("two-stage", 0) == 0)
                abuse(code::preset(name), algorithm, 500);
    for (int trial = 0; trial < 20; ++trial)
        abuse(std::make_shared<code>(code_params{pick(40, 300), pick(64, 100), 1, pick(1, 4), 1, 4,
                                                 std::vector{0.38, 0.9, 1e-3, 1e-300}[pick(0, 3)],
                                                 1, trial % 2 == 0 ? "walsh" : "random", true}),
              "list", 50);
    for (int trial = 0; trial < 60; ++trial) {
        const code::sptr shape = random_code();
        for (const std::string& algorithm : shape->decoders())
            abuse(shape, algorithm, 25);
    }
    abuse(std::make_shared<code>(code_params{400, 200, 2, 64, 0}), "list", 10);
}
