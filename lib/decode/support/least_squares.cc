// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/support/least_squares.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace gr::dmsvc
{
namespace
{

template <int Size>
void solve_small(const float* gram, gr_complex* values)
{
    Eigen::Map<Eigen::Matrix<float, 2, Size>> x(reinterpret_cast<float*>(values));
    x = x * Eigen::Map<const Eigen::Matrix<float, Size, Size>>(gram)
                .template cast<double>()
                .inverse()
                .template cast<float>();
}

void solve_large(float* gram, int size, gr_complex* values)
{
    Eigen::Map<Eigen::MatrixXf> matrix(gram, size, size);
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXf>> factors(matrix);
    for (int part = 0; part < 2; ++part) {
        Eigen::Map<Eigen::VectorXf, 0, Eigen::InnerStride<2>> x(
            reinterpret_cast<float*>(values) + part, size);
        factors.solveInPlace(x);
    }
}

} // namespace

void solve_gram(float* gram, int size, gr_complex* values)
{
    for (int i = 0; i < size; ++i)
        gram[i * size + i] *= 1 + 1e-5F;
    if (size == 1)
        values[0] /= gram[0];
    else if (size == 2)
        solve_small<2>(gram, values);
    else if (size == 3)
        solve_small<3>(gram, values);
    else
        solve_large(gram, size, values);
    for (int i = 0; i < size; ++i)
        if (!(std::abs(values[i].real()) + std::abs(values[i].imag()) < 1e8F))
            values[i] = 0;
}

} // namespace gr::dmsvc
