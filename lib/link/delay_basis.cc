// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/delay_basis.h"

#include <Eigen/Eigenvalues>

namespace gr::dmsvc::burst
{

std::vector<channel_mode> delay_basis(const waveform& shape, double width)
{
    constexpr double least_share = 1e-5;
    const int m = shape.m;
    Eigen::MatrixXd covariance(m, m);
    for (int i = 0; i < m; ++i) {
        for (int j = 0; j < m; ++j) {
            const double x = pi * width * (shape.frequency(i) - shape.frequency(j)) / shape.fft_len;
            covariance(i, j) = (x == 0 ? 1 : std::sin(x) / x) / m;
        }
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solved(covariance);
    std::vector<channel_mode> modes;
    for (int i = m - 1; i >= 0 && solved.eigenvalues()[i] > least_share; --i) {
        const double* column = &solved.eigenvectors()(0, i);
        modes.push_back({fvec(column, column + m), float(solved.eigenvalues()[i])});
    }
    return modes;
}

} // namespace gr::dmsvc::burst
