// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/delay_basis.h"

#include <Eigen/Eigenvalues>

namespace gr::dmsvc::burst
{

std::vector<channel_mode> delay_basis(const waveform& shape, double width,
                                      const fvec& fine_frequencies)
{
    constexpr double least_share = 1e-5;
    const int m = shape.m;
    const auto covariance_at = [&](const fvec& frequencies, int count) {
        Eigen::MatrixXd covariance(count, m);
        for (int i = 0; i < count; ++i) {
            for (int j = 0; j < m; ++j) {
                const double x =
                    pi * width * (frequencies[i] - shape.frequencies[j]) / shape.fft_len;
                covariance(i, j) = (x == 0 ? 1 : std::sin(x) / x) / m;
            }
        }
        return covariance;
    };
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solved(
        covariance_at(shape.frequencies, m));
    const Eigen::MatrixXd fine = covariance_at(fine_frequencies, int(fine_frequencies.size()));
    std::vector<channel_mode> modes;
    for (int i = m - 1; i >= 0 && solved.eigenvalues()[i] > least_share; --i) {
        const double share = solved.eigenvalues()[i];
        const double* column = &solved.eigenvectors()(0, i);
        // The eigenvector's own equation holds at any frequency (Nystrom's extension).
        const Eigen::VectorXd extended = fine * solved.eigenvectors().col(i) / share;
        modes.push_back({fvec(column, column + m),
                         fvec(extended.data(), extended.data() + extended.size()), float(share)});
    }
    return modes;
}

} // namespace gr::dmsvc::burst
