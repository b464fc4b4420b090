// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/code.h>

#include "code/checked_mapping.h"
#include "code/mapping.h"
#include "code/require.h"
#include "code/spread.h"

namespace gr::dmsvc
{
namespace
{

constexpr int max_subcarriers = 4096;
constexpr int max_columns = 1 << 20;
constexpr int max_chips = 1 << 28;
constexpr int max_block_len = 64;

void check_shape(const code_params& p)
{
    require_range("blocks", p.blocks, 0, max_parts);
    require_range("singles", p.singles, p.blocks == 0 ? 1 : 0, max_parts - p.blocks,
                  "with blocks=" + std::to_string(p.blocks));
    require_range("block_len", p.block_len, p.blocks == 0 ? 0 : 1,
                  std::min(max_block_len, (max_nonzeros - p.singles) / std::max(1, p.blocks)),
                  "for this many blocks and singles");
    if (p.qam != 2 && p.qam != 4 && p.qam != 16 && p.qam != 64)
        refuse("qam must be 2, 4, 16 or 64, not ", p.qam);

    require_range("alpha", p.alpha, 0.0, 1.0);
    if (p.blocks == 0 || p.singles == 0)
        return;
    if (p.alpha == 0 || p.alpha == 1)
        refuse("alpha must be above 0 and below 1, or blocks or singles get no power");
    if (p.block_len == 1 && p.alpha == 0.5)
        refuse("alpha must be between 0 and 1 but not 0.5 when block_len is 1, or a block and a "
               "single look the same");
}

void check_checked_shape(const code_params& p)
{
    if (p.blocks != 1 || p.singles != 1)
        refuse("blocks and singles must both be 1 in a checked code, which adds the check itself, "
               "not ",
               p.blocks, " and ", p.singles);
    require_range("block_len", p.block_len, 1, max_checked_block_len, "in a checked code");
    if (p.qam != 4)
        refuse("qam must be 4 in a checked code, not ", p.qam);
}

void check_size(const code_params& p)
{
    const bool walsh = require_choice("structure", p.structure, {"random", "walsh"}) == 1;
    const int nonzeros = p.blocks * p.block_len + p.singles;
    if (walsh && p.m < codebook::walsh_order)
        refuse("m must be from ", codebook::walsh_order, " to ", max_subcarriers,
               " for a walsh codebook, not ", p.m, ": for fewer, set structure to 'random'");
    require_range("m", p.m, std::max(nonzeros, walsh ? codebook::walsh_order : 4), max_subcarriers,
                  "for " + std::to_string(nonzeros) + " non-zeros and a " + p.structure +
                      " codebook");
    const int fewest = p.checked ? checked_mapping::fewest_positions + 2 * p.block_len
                                 : nonzeros + (p.singles > 0 ? 2 * p.blocks : 0);
    const int distinct = 1 << std::min(p.m - 2, 30);
    if (fewest > distinct)
        refuse("m must be at least ", int(std::ceil(std::log2(fewest))) + 2, " to give ", fewest,
               " distinct columns, not ", p.m);
    require_range("n", p.n, fewest, std::min({max_columns, max_chips / p.m, distinct}),
                  "for this shape and m=" + std::to_string(p.m));
}

void encode_checked(const checked_mapping& map, const codebook& book, const uint8_t* bits,
                    gr_complex* codeword)
{
    const checked_word word = map.to_sparse(bits);
    std::array<int, max_checked_nonzeros> columns;
    std::array<gr_complex, max_checked_nonzeros> values;
    map.columns(word, columns.data());
    map.values(word, values.data());
    spread_normalised(book, columns.data(), values.data(), map.nonzeros(), codeword);
}

} // namespace

code::code(const code_params& params) : d_params(params)
{
    if (params.checked)
        check_checked_shape(params);
    check_shape(params);
    check_size(params);
    const auto draw = params.structure == "walsh" ? codebook::walsh : codebook::random;
    codebook book = draw(params.m, params.n, params.seed);
    if (params.checked) {
        book.make_complex(~params.seed);
        d_checked_map = std::make_unique<checked_mapping>(params);
    } else {
        d_map = std::make_unique<mapping>(params);
    }
    d_columns = std::make_unique<codebook>(std::move(book));
}

code::~code() = default;

int code::bits() const
{
    return d_params.checked ? d_checked_map->bits() : d_map->bits();
}

std::vector<std::string> code::decoders() const
{
    if (d_params.checked)
        return {"list"};
    return {"list", "two-stage", "omp", "mmp", "mmp-df", "amp", "two-stage-exact"};
}

void code::encode(const uint8_t* bits, gr_complex* codeword) const
{
    if (d_params.checked) {
        encode_checked(*d_checked_map, *d_columns, bits, codeword);
        return;
    }
    sparse_vector sparse;
    d_map->to_sparse(bits, sparse);
    std::array<int, max_nonzeros> columns;
    // Floats, because an array of gr_complex would be cleared for every packet.
    std::array<float, 2 * max_nonzeros> storage;
    auto* values = reinterpret_cast<gr_complex*>(storage.data());
    d_map->elements(sparse, columns.data(), values);
    spread(*d_columns, columns.data(), values, d_map->nonzeros(), codeword);
}

gr_complex code::entry(int subcarrier, int column) const
{
    require_range("subcarrier", subcarrier, 0, m() - 1);
    require_range("column", column, 0, n() - 1);
    const auto sign = float(d_columns->column(column)[subcarrier]);
    const bool imaginary = d_params.checked && d_columns->imaginary(column)[subcarrier] > 0;
    return imaginary ? gr_complex(0, sign) : gr_complex(sign, 0);
}

int code::chip(int subcarrier, int column) const
{
    if (d_params.checked)
        refuse("the codebook of a checked code is complex; use entry() in place of chip()");
    return int(entry(subcarrier, column).real());
}

} // namespace gr::dmsvc
