// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/family.h"

#include "code/bit_field.h"
#include "decode/recovery/mmp_kernels.h"
#include "decode/recovery/sign_matrix.h"

#include <array>

namespace gr::dmsvc
{
namespace
{

constexpr int max_layers = 4;
constexpr int max_chips = 1 << 24;
//! A block whose bound is under this share of the highest is not decoded. To tune it, lower it
//! until the errors in `./run measure baselines` stop falling.
constexpr float pruning_share = 0.75F;
//! The noise power, which comes from the received energy, is taken as at least this.
constexpr float least_noise = 0.05F;

bool suits_paley(int order)
{
    for (int divisor = 2; divisor * divisor < order; ++divisor)
        if ((order - 1) % divisor == 0)
            return false;
    return order % 4 == 0;
}

//! Whether hadamard() has this order: 1 or a prime of the form 4k + 3 plus 1, times a power of 2.
bool has_hadamard(int order)
{
    return order == 1 || suits_paley(order) || (order % 2 == 0 && has_hadamard(order / 2));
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

//! A Hadamard matrix, row after row, by Paley's first construction and Sylvester's doubling.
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

//! The layers send 1, -1, j and -j.
constexpr bool is_real(int layer)
{
    return layer < 2;
}

constexpr float sign_of(int layer)
{
    return layer % 2 == 0 ? 1 : -1;
}

struct boss_sparse_vector {
    int block;
    std::array<int, max_layers> columns; //!< Within the block, by layer.
};

/*!
 * The block orthogonal sparse superposition code (Han et al. 2023). Bits choose a Hadamard matrix,
 * and then each layer one column among the lowest that the layers before it left free.
 */
class boss : public baseline
{
public:
    explicit boss(const baseline_params& params) : baseline(params)
    {
        share_bits();
        const int order = params.m;
        const std::vector<int8_t> base = hadamard(order);
        splitmix source(params.seed);
        std::vector<int> row_signs(order); // or all blocks would share the column of ones
        for (int& sign : row_signs)
            sign = (source.next() & 1U) != 0 ? -1 : 1;
        d_chips.reserve(size_t(blocks()) * order * order);
        for (int block = 0; block < blocks(); ++block) {
            const std::vector<int> rows = draw_permutation(source, order);
            for (int column = 0; column < order; ++column)
                for (const int row : rows)
                    d_chips.push_back(int8_t(row_signs[row] * base[row * order + column]));
        }
    }

    int n() const override { return blocks() * m(); }
    std::vector<std::string> decoders() const override { return {"refined", "map"}; }

    void encode(const uint8_t* bits, gr_complex* codeword) const override
    {
        boss_sparse_vector sparse{read_bits<int>(bits, d_block_bits), {}};
        bits += d_block_bits;
        for (int layer = 0; layer < layers(); bits += d_layer_bits[layer++])
            sparse.columns[layer] =
                free_column(sparse, layer, read_bits<int>(bits, d_layer_bits[layer]));
        compose(sparse, codeword);
    }

    void compose(const boss_sparse_vector& sparse, gr_complex* codeword) const
    {
        const int size = m();
        std::fill_n(codeword, size, 0.0F);
        for (int layer = 0; layer < layers(); ++layer) {
            const int8_t* chips = column(sparse.block, sparse.columns[layer]);
            float* axis = reinterpret_cast<float*>(codeword) + (is_real(layer) ? 0 : 1);
            const float value = sign_of(layer) * amplitude();
            for (int k = 0; k < size; ++k)
                axis[2 * k] += value * float(chips[k]);
        }
    }

    void to_bits(const boss_sparse_vector& sparse, uint8_t* bits) const
    {
        write_bits(unsigned(sparse.block), bits, d_block_bits);
        bits += d_block_bits;
        for (int layer = 0; layer < layers(); bits += d_layer_bits[layer++])
            write_bits(
                unsigned(sparse.columns[layer] - taken_below(sparse, layer, sparse.columns[layer])),
                bits, d_layer_bits[layer]);
    }

    //! The column of this rank among those that the layers before this one left free.
    static int free_column(const boss_sparse_vector& sparse, int layer, int rank)
    {
        int column = rank;
        for (int pass = 0; pass < layer; ++pass)
            column = rank + taken_below(sparse, layer, column + 1);
        return column;
    }

    //! One past the highest column that a layer may take, given the layers before it.
    int limit(const boss_sparse_vector& sparse, int layer) const
    {
        return free_column(sparse, layer, (1 << d_layer_bits[layer]) - 1) + 1;
    }
    //! No codeword uses a column of a block at or past this one.
    int span() const { return std::min(m(), (1 << d_layer_bits[0]) + layers() - 1); }

    int blocks() const { return 1 << d_block_bits; }
    int layers() const { return params().nonzeros; }
    float amplitude() const { return 1 / std::sqrt(float(layers())); }
    const int8_t* column(int block, int j) const { return &d_chips[size_t(block * m() + j) * m()]; }

private:
    //! Positions take all the bits that they can, and the choice of block the rest.
    void share_bits()
    {
        const int order = params().m;
        int position_bits = 0;
        for (int layer = 0; layer < layers(); ++layer)
            position_bits += std::ilogb(order - layer);
        // Short columns have few permutations, so only a few blocks are sure to differ.
        const int most_block_bits = std::clamp(order / 4 - std::ilogb(2 * order - 1), 0,
                                               std::ilogb(max_chips / (order * order)));
        require_bits(params(), layers(), position_bits + most_block_bits);
        d_block_bits = std::max(0, params().bits - position_bits);
        d_layer_bits = split_bits(params().bits - d_block_bits, layers());
    }

    static int taken_below(const boss_sparse_vector& sparse, int layer, int column)
    {
        return int(std::count_if(sparse.columns.begin(), sparse.columns.begin() + layer,
                                 [column](int taken) { return taken < column; }));
    }

    gr_complex entry(int subcarrier, int j) const override
    {
        return d_chips[size_t(j) * m() + subcarrier];
    }

    int d_block_bits = 0;
    std::vector<int> d_layer_bits;
    std::vector<int8_t> d_chips;
};

/*!
 * Equalises by MMSE, takes the best column for each layer within every block, and keeps the
 * closest of the codewords of the most promising blocks. Refining then chooses each layer's column
 * again, by its exact likelihood given the other layer on its axis.
 */
class boss_decoder : public decoding_algorithm
{
public:
    boss_decoder(const boss& code, const std::string& algorithm, int effort)
        : d_code(code), d_tried(choose_effort(effort, code.blocks(), code.blocks(), algorithm)),
          d_transposed(code.span() * code.blocks(), code.m(),
                       [&code](int row, int k) {
                           return code.column(row % code.blocks(), row / code.blocks())[k] < 0;
                       }),
          d_equalised(code.m()), d_correlations(code.span() * code.blocks()),
          d_block_bound(padded(code.blocks())), d_extremes(2 * size_t(padded(code.blocks()))),
          d_scores(padded(code.span())), d_codeword(code.m())
    {
        for (int block = 0; algorithm == "refined" && block < code.blocks(); ++block)
            d_blocks.emplace_back(code.span(), code.m(),
                                  [&](int j, int k) { return code.column(block, j)[k] < 0; });
    }

    int effort() const override { return d_tried; }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        equalise(rx);
        d_transposed.multiply(d_equalised.re.data(), d_correlations.re.data());
        d_transposed.multiply(d_equalised.im.data(), d_correlations.im.data());
        bound_blocks();

        d_best_fit = {ruled_out, 0};
        float threshold = 0;
        for (int rank = 0; rank < d_tried; ++rank) {
            const int block = std::max(0, best_of(d_block_bound.data(), 0, d_code.blocks()));
            if (rank == 0)
                threshold = pruning_share * d_block_bound[block];
            else if (!(d_block_bound[block] > threshold))
                break;
            d_block_bound[block] = ruled_out;
            boss_sparse_vector sparse = decode_block(block);
            offer(sparse, rx);
            if (!d_blocks.empty() && refine(sparse, rx))
                offer(sparse, rx);
        }
        d_code.to_bits(d_best, bits);
        return d_best_fit;
    }

private:
    void equalise(const observation& rx)
    {
        const float noise = std::max(least_noise, rx.energy / float(rx.m) - 1);
        for (int k = 0, m = rx.m; k < m; ++k) {
            const float weight = 1 / (rx.channel_power[k] + noise);
            d_equalised.re[k] = weight * rx.matched.re[k];
            d_equalised.im[k] = weight * rx.matched.im[k];
        }
    }

    //! What each block would score if every layer could have its favourite column.
    void bound_blocks()
    {
        const int blocks = d_code.blocks();
        float* highest = d_extremes.data();
        float* lowest = highest + padded(blocks);
        std::fill_n(d_block_bound.data(), blocks, 0.0F);
        for (int layer = 0; layer < d_code.layers(); ++layer) {
            if (sign_of(layer) > 0)
                column_extremes(axis(layer), d_code.span(), blocks, highest, lowest);
            for (int block = 0; block < blocks; ++block)
                d_block_bound[block] += sign_of(layer) > 0 ? highest[block] : -lowest[block];
        }
    }

    //! Gives the layer the best column by d_scores that the layers before it leave free.
    void choose_column(boss_sparse_vector& sparse, int layer)
    {
        for (int before = 0; before < layer; ++before)
            d_scores[sparse.columns[before]] = ruled_out;
        const int best = best_of(d_scores.data(), 0, d_code.limit(sparse, layer));
        sparse.columns[layer] = best >= 0 ? best : boss::free_column(sparse, layer, 0);
    }

    boss_sparse_vector decode_block(int block)
    {
        boss_sparse_vector sparse{block, {}};
        for (int layer = 0; layer < d_code.layers(); ++layer) {
            const float* values = axis(layer) + block;
            for (int j = 0, end = d_code.span(), step = d_code.blocks(); j < end; ++j)
                d_scores[j] = sign_of(layer) * values[j * step];
            choose_column(sparse, layer);
        }
        return sparse;
    }

    //! Returns whether the word has changed.
    bool refine(boss_sparse_vector& sparse, const observation& rx)
    {
        const auto before = sparse.columns;
        float* residual = d_equalised.re.data();
        for (int layer = 0; layer < d_code.layers(); ++layer) {
            const float* matched = (is_real(layer) ? rx.matched.re : rx.matched.im).data();
            const int other = layer ^ 1;
            const float opposed = other < d_code.layers() ? d_code.amplitude() : 0;
            const int8_t* chips = d_code.column(sparse.block, sparse.columns[other]);
            for (int k = 0, m = rx.m; k < m; ++k)
                residual[k] =
                    sign_of(layer) * matched[k] + opposed * rx.channel_power[k] * float(chips[k]);
            d_blocks[sparse.block].multiply(residual, d_scores.data());
            choose_column(sparse, layer);
        }
        return sparse.columns != before;
    }

    void offer(const boss_sparse_vector& sparse, const observation& rx)
    {
        d_code.compose(sparse, d_codeword.data());
        const fit match = rx.measure(d_codeword.data());
        if (2 * match.correlation - match.power > 2 * d_best_fit.correlation - d_best_fit.power) {
            d_best = sparse;
            d_best_fit = match;
        }
    }

    //! The correlations that a layer looks at, by column and then by block.
    const float* axis(int layer) const
    {
        return (is_real(layer) ? d_correlations.re : d_correlations.im).data();
    }

    const boss& d_code;
    int d_tried;
    sign_matrix d_transposed;
    split_vector d_equalised;
    split_vector d_correlations;
    aligned<float> d_block_bound;
    aligned<float> d_extremes;
    aligned<float> d_scores;
    std::vector<gr_complex> d_codeword;
    std::vector<sign_matrix> d_blocks; //!< Each block by itself; empty unless refining.
    boss_sparse_vector d_best{};
    fit d_best_fit;
};

} // namespace

baseline::sptr make_boss(const baseline_params& params)
{
    require_qam(params, {2, 4});
    require_range("nonzeros", params.nonzeros, 1, params.qam,
                  "for boss, whose layers each take one point of the constellation");
    if (!has_hadamard(params.m)) {
        int below = params.m;
        int above = params.m;
        while (!has_hadamard(below))
            --below;
        while (!has_hadamard(above))
            ++above;
        refuse("m must be the order of a Hadamard matrix for boss, such as ", below, " or ", above,
               ", not ", params.m);
    }
    return std::make_shared<decodable<boss, boss_decoder>>(params);
}

} // namespace gr::dmsvc
