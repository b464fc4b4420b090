// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/checked_mapping.h"

#include "code/bit_field.h"

#include <cmath>

namespace gr::dmsvc
{

checked_mapping::checked_mapping(const code_params& params)
    : d_block_len(params.block_len), d_position_bits(std::ilogb(params.n - 2 * d_block_len))
{
    const double power = params.alpha * d_block_len + 2 * (1 - params.alpha);
    d_block_amplitude = float(std::sqrt(params.alpha / power));
    d_single_amplitude = float(std::sqrt((1 - params.alpha) / power));

    constexpr auto half = float(M_SQRT1_2);
    constexpr gr_complex qpsk[] = {{half, half}, {half, -half}, {-half, half}, {-half, -half}};
    // Turned by 45 degrees, so that the check of one codeword is never the single of another.
    constexpr gr_complex turned[] = {{1, 0}, {0, -1}, {0, 1}, {-1, 0}};
    for (int e = 0; e < nonzeros(); ++e)
        for (int label = 0; label < 4; ++label)
            d_values[e][label] =
                amplitude(part_of(e)) * (part_of(e) == check_part ? turned : qpsk)[label];

    for (int e = 0; e < d_block_len; ++e) {
        d_collisions.push_back({single_part, block_part, e, spare_column(e)});
        d_collisions.push_back({check_part, block_part, e, spare_column(d_block_len)});
    }
    d_collisions.push_back({check_part, single_part, 0, spare_column(d_block_len)});
}

checked_word checked_mapping::to_sparse(const uint8_t* bits) const
{
    checked_word word = word_with(block_part, read_bits<int>(bits, d_position_bits), single_part,
                                  read_bits<int>(bits + d_position_bits, d_position_bits));
    for (int e = 0; e <= d_block_len; ++e)
        word.label[e] = uint8_t(read_bits(bits + 2 * (d_position_bits + e), 2));
    word.label[d_block_len + 1] = check_label(word);
    return word;
}

void checked_mapping::to_bits(const checked_word& word, uint8_t* bits) const
{
    write_bits(unsigned(word.position[block_part]), bits, d_position_bits);
    write_bits(unsigned(word.position[single_part]), bits + d_position_bits, d_position_bits);
    for (int e = 0; e <= d_block_len; ++e)
        write_bits(unsigned{word.label[e]}, bits + 2 * (d_position_bits + e), 2);
}

} // namespace gr::dmsvc
