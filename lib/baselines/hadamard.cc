// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/hadamard.h"

#include <cstddef>

namespace gr::dmsvc
{
namespace
{

bool suits_paley(int order)
{
    for (int divisor = 2; divisor * divisor < order; ++divisor)
        if ((order - 1) % divisor == 0)
            return false;
    return order % 4 == 0;
}

//! A border of ones around a circulant that is +1 at the non-zero squares modulo the prime.
std::vector<int8_t> paley(int order)
{
    const int prime = order - 1;
    std::vector<int8_t> character(prime, -1);
    for (int x = 1; x < prime; ++x)
        character[x * x % prime] = 1;
    std::vector<int8_t> matrix(size_t(order) * order, 1);
    for (int row = 1; row < order; ++row)
        for (int column = 1; column < order; ++column)
            matrix[row * order + column] = character[(column - row + prime) % prime];
    return matrix;
}

} // namespace

bool has_hadamard(int order)
{
    return order == 1 || suits_paley(order) || (order % 2 == 0 && has_hadamard(order / 2));
}

std::vector<int8_t> hadamard(int order)
{
    if (order == 1)
        return {1};
    if (suits_paley(order))
        return paley(order);
    const int half = order / 2;
    const std::vector<int8_t> quarter = hadamard(half);
    std::vector<int8_t> matrix(size_t(order) * order);
    for (int row = 0; row < order; ++row)
        for (int column = 0; column < order; ++column)
            matrix[row * order + column] = int8_t(quarter[row % half * half + column % half] *
                                                  (row >= half && column >= half ? -1 : 1));
    return matrix;
}

} // namespace gr::dmsvc
