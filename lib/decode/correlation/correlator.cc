// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/correlation/correlator.h"

#include "decode/support/column_ops.h"

#include <array>
#include <cmath>

namespace gr::dmsvc
{

std::unique_ptr<correlator> correlator::make(const codebook& book, int columns, int block_len,
                                             metric kind)
{
    const auto maker = book.walsh_inputs().empty() ? make_table_correlator : make_walsh_correlator;
    return maker(book, columns, block_len, kind);
}

correlator::correlator(const codebook& book, int columns, int rows, float ceiling, metric kind,
                       bool coarse)
    : d_book(book), d_metric(kind), d_columns(columns), d_rows(rows), d_ceiling(ceiling),
      d_coarse(coarse)
{
}

float correlator::scan(const split_vector& input, float energy, score_grid& out)
{
    const float scale = scan_lanes(input, d_ceiling / std::sqrt(std::max(energy, 1e-20F)), out);
    if (!d_coarse)
        scan_plainly(input, scale, out.rows * out.lanes, out);
    return scale;
}

void correlator::scan_plainly(const split_vector& input, float scale, int first,
                              score_grid& out) const
{
    std::array<int, score_grid::cell_rows> columns;
    std::array<gr_complex, score_grid::cell_rows> found;
    for (; first < d_columns; first += score_grid::cell_rows) {
        const int count = std::min(score_grid::cell_rows, d_columns - first);
        for (int i = 0; i < count; ++i)
            columns[i] = first + i;
        project(d_book, columns.data(), count, input, found.data());
        const int cell = first % out.rows * out.stride + first / out.rows;
        for (int i = 0; i < count; ++i)
            out.write(cell + i * out.stride, score(found[i] * scale));
    }
}

} // namespace gr::dmsvc
