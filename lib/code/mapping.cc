// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/mapping.h"

#include "code/bit_field.h"

namespace gr::dmsvc
{

mapping::mapping(const code_params& params)
    : d_blocks(params.blocks), d_block_len(params.block_len), d_singles(params.singles),
      d_qam(params.qam), d_block_code(params.n - d_blocks * (d_block_len - 1), d_blocks),
      d_single_code(std::max(0, params.n - d_blocks * (d_block_len + 2)), d_singles),
      d_bits(d_block_code.bits() + d_single_code.bits() + nonzeros() * d_qam.bits()),
      d_block_limit(d_blocks > 0 ? d_block_code.span() + (d_blocks - 1) * (d_block_len - 1) : 0),
      d_single_limit(d_singles > 0 ? d_single_code.span() + d_blocks * (d_block_len + 2) : 0)
{
    const double alpha = d_blocks == 0 ? 0 : d_singles == 0 ? 1 : params.alpha;
    const double power = alpha * d_blocks * d_block_len + (1 - alpha) * d_singles;
    d_block_gain = float(std::sqrt(alpha / power));
    d_single_gain = float(std::sqrt((1 - alpha) / power));
}

int mapping::column_limit() const
{
    return std::max(d_blocks > 0 ? d_block_limit + d_block_len - 1 : 0, d_single_limit);
}

template <class Visit>
void mapping::for_each_taken(const int* block_start, Visit visit) const
{
    int end = 0;
    for (int b = 0; b < d_blocks; ++b) {
        const int first = std::max(end, block_start[b] - 1);
        end = block_start[b] + d_block_len + 1;
        visit(first, end);
    }
}

int mapping::free_rank(const int* block_start, int column) const
{
    int rank = column;
    bool taken = false;
    for_each_taken(block_start, [&](int first, int end) {
        taken |= column >= first && column < end;
        rank -= column >= end ? end - first : 0;
    });
    return taken ? -1 : rank;
}

void mapping::to_sparse(const uint8_t* bits, sparse_vector& out) const
{
    int* start = out.start.data();
    d_block_code.to_subset(bits, start);
    bits += d_block_code.bits();
    for (int b = 0; b < d_blocks; ++b)
        start[b] += b * (d_block_len - 1);

    d_single_code.to_subset(bits, start + d_blocks);
    bits += d_single_code.bits();
    for_each_taken(start, [&](int first, int end) {
        for (int s = d_blocks; s < parts(); ++s)
            start[s] += start[s] >= first ? end - first : 0;
    });

    for (int e = 0; e < nonzeros(); ++e)
        out.label[e] = uint8_t(read_bits(bits + e * d_qam.bits(), d_qam.bits()));
}

void mapping::to_bits(const sparse_vector& in, uint8_t* bits) const
{
    std::array<int, max_parts> subset;
    for (int b = 0; b < d_blocks; ++b)
        subset[b] = in.start[b] - b * (d_block_len - 1);
    d_block_code.to_bits(subset.data(), bits);
    bits += d_block_code.bits();

    for (int s = 0; s < d_singles; ++s)
        subset[s] = free_rank(in.start.data(), in.start[d_blocks + s]);
    d_single_code.to_bits(subset.data(), bits);
    bits += d_single_code.bits();

    for (int e = 0; e < nonzeros(); ++e)
        write_bits(unsigned{in.label[e]}, bits + e * d_qam.bits(), d_qam.bits());
}

bool mapping::allows_blocks(const int* start) const
{
    if (d_blocks == 1) // the presets' case, which decoders ask about many times a packet
        return start[0] >= 0 && start[0] < d_block_limit;
    std::array<int, max_parts> subset;
    for (int b = 0; b < d_blocks; ++b) {
        subset[b] = start[b] - b * (d_block_len - 1);
        if (subset[b] <= (b > 0 ? subset[b - 1] : -1))
            return false;
    }
    return d_block_code.uses(subset.data());
}

bool mapping::allows(const int* start) const
{
    if (!allows_blocks(start))
        return false;
    std::array<int, max_parts> subset;
    for (int s = 0; s < d_singles; ++s) {
        subset[s] = free_rank(start, start[d_blocks + s]);
        if (subset[s] <= (s > 0 ? subset[s - 1] : -1))
            return false;
    }
    return d_single_code.uses(subset.data());
}

void mapping::elements(const sparse_vector& in, int* columns, gr_complex* values) const
{
    for (int part = 0, e = 0; part < parts(); ++part) {
        for (int i = 0; i < length(part); ++i, ++e) {
            columns[e] = in.start[part] + i;
            values[e] = amplitude(part) * d_qam.point(in.label[e]);
        }
    }
}

} // namespace gr::dmsvc
