// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/codebook.h"

#include "code/splitmix.h"

#include <algorithm>
#include <bitset>
#include <numeric>
#include <unordered_set>

namespace gr::dmsvc
{
namespace
{

//! Fills m chips from whole words, lowest bit first. A set bit is -1.
void draw_signs(splitmix& source, int8_t* chips, int m)
{
    uint64_t word = 0;
    for (int k = 0; k < m; ++k, word >>= 1) {
        if (k % 64 == 0)
            word = source.next();
        chips[k] = (word & 1U) != 0 ? -1 : 1;
    }
}

//! The same for two columns whose first 64 chips are equal or opposite.
uint64_t fingerprint(const int8_t* chips, int m)
{
    uint64_t print = 0;
    for (int k = 0; k < std::min(m, 64); ++k)
        print |= uint64_t{chips[k] != chips[0]} << k;
    return print;
}

} // namespace

codebook codebook::random(int m, int n, uint64_t seed)
{
    codebook book(m, n);
    splitmix source(seed);
    std::unordered_set<uint64_t> drawn;
    for (int j = 0; j < n; ++j) {
        do
            draw_signs(source, &book.chip(0, j), m);
        while (!drawn.insert(fingerprint(book.column(j), m)).second);
    }
    return book;
}

codebook codebook::walsh(int m, int n, uint64_t seed)
{
    codebook book(m, n);
    splitmix source(seed);
    auto& inputs = book.d_walsh_inputs;
    inputs.resize(m);
    std::iota(inputs.begin(), inputs.end(), 0);
    for (int k = m - 1; k > 0; --k)
        std::swap(inputs[k], inputs[source.next() % unsigned(k + 1)]);
    for (int& input : inputs)
        input %= walsh_order;

    for (int j = 0; j < n; ++j) {
        const int place = j % walsh_order;
        const int function = walsh_function(place);
        if (place == 0)
            draw_signs(source, &book.chip(0, j), m);
        const int8_t* pattern = book.column(j - place);
        for (int k = 0; k < m; ++k) {
            const bool odd = std::bitset<6>(function & inputs[k]).count() % 2 != 0;
            book.chip(k, j) = int8_t(odd ? -pattern[k] : pattern[k]);
        }
    }
    return book;
}

void codebook::make_complex(uint64_t seed)
{
    splitmix source(seed);
    std::vector<int8_t> signs(padded(d_m));
    for (int j = 0; j < d_n; j += walsh_order) {
        draw_signs(source, signs.data(), d_m);
        for (const int8_t sign : signs)
            d_imaginary.push_back(sign < 0 ? 1 : 0);
    }
}

} // namespace gr::dmsvc
