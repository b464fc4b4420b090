// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/unbiased_bases.h"

#include <bitset>
#include <cmath>

namespace gr::dmsvc
{
namespace
{

// A polynomial over GF(2) is an integer whose bit i is the coefficient of x^i.

int reduce(int polynomial, int modulus)
{
    const int degree = std::ilogb(modulus);
    while ((polynomial >> degree) != 0)
        polynomial ^= modulus << (std::ilogb(polynomial) - degree);
    return polynomial;
}

int lowest_irreducible(int degree)
{
    for (int candidate = 1 << degree;; ++candidate) {
        int divisor = 2;
        while (divisor < candidate && reduce(candidate, divisor) != 0)
            ++divisor;
        if (divisor == candidate)
            return candidate;
    }
}

//! The trace of an element is that of the linear map which multiplies by it.
int trace(int element, int modulus)
{
    int sum = 0;
    for (int i = 0; i < std::ilogb(modulus); ++i)
        sum ^= reduce(element << i, modulus) >> i;
    return sum & 1;
}

//! t' P t for every t, in the integers.
std::vector<int> quadratic_form(int basis, int degree, int modulus)
{
    std::vector<int> form(size_t{1} << degree);
    for (int i = 0; i < degree; ++i) {
        for (int k = 0; k < degree; ++k) {
            const int coefficient = trace(reduce(basis << (i + k), modulus), modulus);
            for (int t = 0; t < 1 << degree; ++t)
                form[t] += coefficient & (t >> i) & (t >> k);
        }
    }
    return form;
}

} // namespace

std::vector<uint8_t> unbiased_bases(int degree, int columns)
{
    const int length = 1 << degree;
    const int modulus = lowest_irreducible(degree);
    std::vector<uint8_t> powers;
    powers.reserve(size_t(columns) * length);
    std::vector<int> form;
    for (int column = 0; column < columns; ++column) {
        const int u = column % length;
        if (u == 0)
            form = quadratic_form(column / length, degree, modulus);
        for (int t = 0; t < length; ++t)
            powers.push_back(uint8_t((form[t] + 2 * std::bitset<16>(u & t).count()) % 4));
    }
    return powers;
}

} // namespace gr::dmsvc
