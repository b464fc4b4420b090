// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/support/candidate.h"

#include "decode/support/least_squares.h"

namespace gr::dmsvc
{

candidate::candidate(const code& shape)
    : d_map(shape.map()), d_book(shape.columns()), d_values(d_map.nonzeros()),
      d_matched(d_values.size()), d_residual(d_values.size()),
      d_gram(d_values.size() * d_values.size()), d_factors(d_gram.size())
{
}

void candidate::take_columns(const sparse_vector& support, const observation& rx)
{
    int size = 0;
    for (int part = 0; part < d_map.parts(); ++part) {
        const int start = d_sparse.start[part] = support.start[part];
        for (int i = 0; start != unplaced && i < d_map.length(part); ++i, ++size) {
            d_columns[size] = start + i;
            d_parts[size] = uint8_t(part);
            d_amplitudes[size] = d_map.amplitude(part);
        }
    }
    d_size = size;
    project(d_book, d_columns.data(), size, rx.matched, d_matched.data());
    gram(d_book, d_columns.data(), size, rx, d_gram.data());
}

void candidate::slice(const gr_complex* estimates)
{
    const bool signs_suffice = d_map.qam().levels() == 2;
    for (int e = 0; e < d_size; ++e)
        d_sparse.label[e] = uint8_t(
            d_map.qam().slice(signs_suffice ? estimates[e] : estimates[e] / d_amplitudes[e]));
}

//! Derives all else from the labels.
void candidate::update_fit()
{
    const int size = d_size;
    for (int e = 0; e < size; ++e)
        d_values[e] = d_amplitudes[e] * d_map.qam().point(d_sparse.label[e]);
    fit total;
    for (int e = 0; e < size; ++e) {
        gr_complex explained = 0;
        for (int other = 0; other < size; ++other)
            explained += overlap(e, other) * d_values[other];
        d_residual[e] = d_matched[e] - explained;
        total.correlation += dot(d_values[e], d_matched[e]);
        total.power += dot(d_values[e], explained);
    }
    d_fit = total;
}

//! Changes the first symbol that has a better value, given all the others.
bool candidate::improve()
{
    const float inverse = 1 / float(d_book.m());
    for (int e = 0; e < d_size; ++e) {
        const int label =
            d_map.qam().slice((d_values[e] + d_residual[e] * inverse) / d_amplitudes[e]);
        if (label != d_sparse.label[e]) {
            d_sparse.label[e] = uint8_t(label);
            update_fit();
            return true;
        }
    }
    return false;
}

void candidate::fit_symbols(const sparse_vector& support, const observation& rx)
{
    take_columns(support, rx);

    // With two levels an axis, a correlation that outweighs all interference settles its sign.
    bool plain = d_map.qam().levels() == 2;
    for (int e = 0; plain && e < d_size; ++e) {
        float interference = -overlap(e, e) * d_amplitudes[e];
        for (int other = 0; other < d_size; ++other)
            interference += std::abs(overlap(e, other)) * d_amplitudes[other];
        const float re = std::abs(d_matched[e].real());
        const float im = d_map.qam().is_real() ? re : std::abs(d_matched[e].imag());
        plain = std::min(re, im) > interference * d_map.qam().level(0);
    }
    if (plain) {
        slice(d_matched.data());
        update_fit();
        return;
    }

    std::copy_n(d_gram.begin(), d_size * d_size, d_factors.begin());
    std::copy_n(d_matched.begin(), d_size, d_residual.begin());
    solve_gram(d_factors.data(), d_size, d_residual.data());
    slice(d_residual.data());
    update_fit();
    for (int changes = 0; changes < 2 * d_size && improve();)
        ++changes;
}

void candidate::assume(const sparse_vector& given, const observation& rx)
{
    take_columns(given, rx);
    std::copy_n(given.label.begin(), d_size, d_sparse.label.begin());
    update_fit();
}

moments candidate::cancel_except(uint32_t kept, const observation& rx, split_vector& out) const
{
    std::array<int, max_nonzeros> columns;
    std::array<float, 2 * max_nonzeros> storage; // gr_complex would be cleared on every call
    auto* values = reinterpret_cast<gr_complex*>(storage.data());
    int count = 0;
    for (int e = 0; e < d_size; ++e) {
        columns[count] = d_columns[e];
        values[count] = d_values[e];
        count += int(~kept >> d_parts[e] & 1U);
    }
    return cancel(d_book, columns.data(), values, count, rx, out);
}

} // namespace gr::dmsvc
