// SPDX-License-Identifier: GPL-3.0-or-later
// Whatever the input, each decoder gives a codeword with its true fit, and allocates nothing.
#include "support/allocations.h"
#include "support/check.h"

#include "code/splitmix.h"
#include "decode/recovery/recovery_decoder.h"

#include <gnuradio/dmsvc/baselines.h>

using namespace gr::dmsvc;

namespace
{

using samples = std::vector<gr_complex>;

void fill(splitmix& source, samples& values)
{
    for (gr_complex& value : values) {
        const uint64_t word = source.next();
        value = {float(word >> 48) * 0x1p-15F - 1, float(word & 0xFFFFU) * 0x1p-15F - 1};
    }
}

//! Noise through a random channel, in turn as it is, with nulls, and with one wild value.
void draw_input(splitmix& source, int trial, samples& y, samples& h)
{
    constexpr float wild[] = {0, 1e-30F, 1e4F, 1e30F, INFINITY, NAN};
    fill(source, y);
    fill(source, h);
    if (trial % 4 == 1)
        std::fill(h.begin() + 1 + trial % 3, h.end(), 0.0F);
    else if (trial % 4 > 1)
        (trial % 4 == 2 ? y : h)[source.next() % y.size()] = wild[trial / 4 % 6];
}

void check_decoder(const scheme& code, decoding_algorithm& method)
{
    splitmix source(1);
    samples y(code.m()), h(code.m()), codeword(code.m());
    std::vector<uint8_t> bits(code.bits());
    observation rx(code.m());
    const long before = allocations;
    for (int trial = 0; trial < 48; ++trial) {
        draw_input(source, trial, y, h);
        if (!rx.load(y.data(), h.data()))
            continue;
        std::fill(bits.begin(), bits.end(), 2);
        const fit found = method.decode(rx, bits.data());
        CHECK(*std::max_element(bits.begin(), bits.end()) <= 1);

        code.encode(bits.data(), codeword.data());
        const fit wanted = rx.measure(codeword.data());
        const float slack = 1e-3F * (float(code.m()) + std::sqrt(float(code.m()) * rx.energy));
        CHECK(std::abs(found.correlation - wanted.correlation) < slack);
        CHECK(std::abs(found.power - wanted.power) < slack);
    }
    CHECK(allocations == before);
}

} // namespace

int main()
{
    std::vector<baseline_params> schemes{
        {"svc", 3, 8, 1},       {"svc", 40, 50, 7},  {"esvc", 8, 8, 2, 2},
        {"ssc", 50, 70, 5, 64}, {"gsparc", 2, 8, 1}, {"gsparc", 31, 45, 5, 2},
        {"boss", 7, 16, 2, 2},  {"boss", 18, 48, 3}, {"polar", 12, 21, 4, 2},
        {"polar", 100, 100},    {"boss", 4, 16, 4},  {"block-svc", 20, 33, 3, 4, 1, 3}};
    for (const std::string& name : baseline::names())
        schemes.push_back({name});
    for (const baseline_params& params : schemes) {
        const baseline::sptr code = baseline::make(params);
        for (const std::string& algorithm : code->decoders())
            for (const int effort : {0, 1})
                check_decoder(
                    *code, *dynamic_cast<decoder_source&>(*code).make_decoder(algorithm, effort));
    }

    const code_params shapes[] = {
        {262, 80, 1, 2, 1}, {70, 33, 3, 2, 3, 16, 0.3}, {40, 20, 0, 0, 3, 2}, {40, 20, 2, 3, 0, 64},
        {14, 16, 2, 3, 4},  {30, 12, 2, 1, 2, 4, 0.2},  {1, 4, 0, 0, 1},      {4, 8, 2, 2, 0}};
    for (const code_params& params : shapes) {
        const code shape(params);
        for (const char* algorithm : {"omp", "mmp", "mmp-df", "amp"})
            check_decoder(shape, *make_recovery_decoder(shape, algorithm, 0));
    }
}
