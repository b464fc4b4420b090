// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/support_fit.h"

#include "decode/support/column_ops.h"

namespace gr::dmsvc
{
namespace
{

//! Not left to Eigen 3.4, which reads a complex factor through a misaligned pointer to double.
void subtract_multiple(const gr_complex* from, gr_complex factor, const gr_complex* direction,
                       int count, gr_complex* out)
{
    const gr_complex turned(-factor.imag(), factor.real()); // real products need no test for NaN
    for (int k = 0; k < count; ++k)
        out[k] = from[k] - direction[k].real() * factor - direction[k].imag() * turned;
}

} // namespace

support_fit::support_fit(const code& shape, codeword_scorer& scorer)
    : d_map(shape.checked_map()), d_book(shape.columns()), d_scorer(scorer), d_gains(shape.m()),
      d_basis(shape.m(), d_map.nonzeros()), d_residuals(shape.m(), d_map.nonzeros() + 1)
{
}

void support_fit::begin(const observation& rx)
{
    for (int k = 0; k < rx.m; ++k) {
        d_gains[k] = std::sqrt(rx.channel_power[k]);
        d_residuals(k, 0) = gr_complex(rx.matched.re[k], rx.matched.im[k]) / (d_gains[k] + 1e-15F);
    }
}

//! One step of modified Gram-Schmidt.
void support_fit::add_column(int index, int element, int column)
{
    d_elements[index] = element;
    auto added = d_basis.col(index);
    const int8_t* chips = d_book.column(column);
    const float* imaginary = d_book.imaginary(column);
    for (int k = 0; k < d_book.m(); ++k) {
        const float chip = d_gains[k] * float(chips[k]);
        added[k] = {chip - chip * imaginary[k], chip * imaginary[k]};
    }
    for (int i = 0; i < index; ++i) {
        d_triangle(i, index) = d_basis.col(i).dot(added);
        subtract_multiple(added.data(), d_triangle(i, index), d_basis.col(i).data(), d_book.m(),
                          added.data());
    }
    // On few subcarriers a column can depend on the others. It then adds no direction.
    const float length = added.norm();
    const bool independent = length > 1e-4F;
    for (gr_complex& value : added)
        value *= independent ? 1 / length : 0.0F;
    d_triangle(index, index) = independent ? length : 0;
    d_coordinates[index] = added.dot(d_residuals.col(index));
    subtract_multiple(d_residuals.col(index).data(), d_coordinates[index], added.data(), d_book.m(),
                      d_residuals.col(index + 1).data());
}

void support_fit::anchor(part_kind kind, int column)
{
    d_anchor = kind;
    for (int i = 0; i < d_map.length(kind); ++i)
        add_column(i, d_map.first_element(kind) + i, column + i);
}

float support_fit::cancel_anchor(split_vector& matched) const
{
    const auto left = d_residuals.col(d_map.length(d_anchor));
    for (int k = 0; k < d_book.m(); ++k) {
        matched.re[k] = d_gains[k] * left[k].real();
        matched.im[k] = d_gains[k] * left[k].imag();
    }
    return left.squaredNorm();
}

void support_fit::try_labels(const checked_word& positions)
{
    std::array<int, max_checked_nonzeros> columns;
    d_map.columns(positions, columns.data());
    int size = d_map.length(d_anchor);
    for (int e = 0; e < d_map.nonzeros(); ++e)
        if (d_map.part_of(e) != d_anchor)
            add_column(size++, e, columns[e]);
    d_word = positions;
    d_unexplained = d_residuals.col(size).squaredNorm();
    if (d_unexplained < d_scorer.rival_distance())
        label_row(size - 1, {});
}

/*!
 * Sphere decoding. A codeword's distance is d_unexplained + |c - s R v|^2, where s scales it to
 * power 1. R is triangular, so its last rows need only the last labels. Their share of the
 * distance, with whichever s suits them best, is a lower bound for all words that end so.
 */
// NOLINTNEXTLINE(misc-no-recursion): as deep as a codeword has elements
void support_fit::label_row(int row, const partial_sums& below)
{
    using precise = std::complex<double>;
    const int element = d_elements[row];
    precise known = 0;
    for (int i = row + 1; i < d_map.nonzeros(); ++i)
        known += precise(d_triangle(row, i)) *
                 precise(d_map.value(d_elements[i], d_word.label[d_elements[i]]));
    const precise wanted = d_coordinates[row];
    // The label that points towards what is missing goes first, and tightens the bound.
    const auto direction = gr_complex(wanted - known);
    int nearest = 0;
    for (int label = 1; label < 4; ++label)
        if (dot(d_map.value(element, label), direction) >
            dot(d_map.value(element, nearest), direction))
            nearest = label;

    for (int flips = 0; flips < 4; ++flips) {
        d_word.label[element] = uint8_t(nearest ^ flips);
        const precise made = known + double(d_triangle(row, row).real()) *
                                         precise(d_map.value(element, nearest ^ flips));
        const partial_sums sums{below.energy + std::norm(wanted),
                                below.correlation + (std::conj(made) * wanted).real(),
                                below.power + std::norm(made)};
        const double explained =
            sums.correlation > 0 ? sums.correlation * sums.correlation / sums.power : 0;
        if (d_unexplained + sums.energy - explained > d_scorer.rival_distance())
            continue;
        if (row > 0)
            label_row(row - 1, sums);
        else if (d_word.label[d_map.nonzeros() - 1] == d_map.check_label(d_word))
            d_scorer.score(d_word);
    }
}

} // namespace gr::dmsvc
