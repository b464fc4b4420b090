// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/code.h>

#include <array>
#include <vector>

namespace gr::dmsvc
{

constexpr int max_checked_block_len = 4;
constexpr int max_checked_nonzeros = max_checked_block_len + 2;

//! The parts of a checked codeword. Each value is the power of g that the part's position has in
//! the parity equation, check + g single + g^2 block = 0.
enum part_kind { check_part, single_part, block_part };
constexpr int part_kinds = 3;
constexpr std::array<part_kind, part_kinds> all_parts{check_part, single_part, block_part};

constexpr part_kind next_part(part_kind kind)
{
    return part_kind((kind + 1) % part_kinds);
}
constexpr part_kind remaining_part(part_kind one, part_kind other)
{
    return part_kind(check_part + single_part + block_part - one - other);
}

//! A way in which one part can fall on another, and so have to move to a spare column.
struct collision {
    part_kind moved;
    part_kind hit;
    int element; //!< Of the part that is hit.
    int spare_column;
};

//! A codeword of a checked code. Its elements are the block's, then the single, then the check.
struct checked_word {
    std::array<int, part_kinds> position{}; //!< Before any move to a spare column.
    std::array<uint8_t, max_checked_nonzeros> label{};
};

/*!
 * Bits to the sparse vector of a checked code and back, as docs/reference/format.md specifies.
 *
 * Any two positions give the third. Positions are polynomials over GF(2), modulo x^k + x + 1, and g
 * is x^4. As 1, g, g^2 and their differences all have inverses, no two parts can trade places. With
 * g = x, a block could move by one column and trade places with a single beside it.
 */
class DMSVC_API checked_mapping
{
public:
    static constexpr int fewest_positions = 32;

    //! The parameters must be ones that gr::dmsvc::code accepts.
    explicit checked_mapping(const code_params& params);

    int bits() const { return 2 * d_position_bits + 2 * (d_block_len + 1); }
    int block_len() const { return d_block_len; }
    int nonzeros() const { return d_block_len + 2; }
    //! Each part has this many positions, a power of two.
    int positions() const { return 1 << d_position_bits; }
    //! The single's spare column for a hit on this element of the block; the check's at
    //! block_len().
    int spare_column(int index) const { return positions() + d_block_len - 1 + index; }
    //! No codeword uses a column at or past this one.
    int column_limit() const { return spare_column(d_block_len) + 1; }
    //! Of one element, before the codeword is scaled to power 1.
    float amplitude(part_kind kind) const
    {
        return kind == block_part ? d_block_amplitude : d_single_amplitude;
    }
    //! A part's elements are so many, from this one on.
    int length(part_kind kind) const { return kind == block_part ? d_block_len : 1; }
    int first_element(part_kind kind) const
    {
        return kind == block_part ? 0 : d_block_len + (kind == check_part ? 1 : 0);
    }
    part_kind part_of(int element) const
    {
        return element < d_block_len    ? block_part
               : element == d_block_len ? single_part
                                        : check_part;
    }
    //! A part's mean share of the codeword's power.
    float power(part_kind kind) const
    {
        return float(length(kind)) * amplitude(kind) * amplitude(kind);
    }
    const std::vector<collision>& collisions() const { return d_collisions; }

    //! What a part at `position` adds to the position of part `to`. The two others' XOR to it.
    int contribution(part_kind from, int position, part_kind to) const
    {
        for (int power = from; power > to; --power)
            position = times_g(position);
        for (int power = from; power < to; ++power)
            position = over_g(position);
        return position;
    }
    //! The word in which two parts have these positions, with labels of 0.
    checked_word word_with(part_kind one, int its_position, part_kind other, int others) const
    {
        const part_kind third = remaining_part(one, other);
        checked_word word;
        word.position[one] = its_position;
        word.position[other] = others;
        word.position[third] =
            contribution(one, its_position, third) ^ contribution(other, others, third);
        return word;
    }
    //! The check's label, from the others.
    uint8_t check_label(const checked_word& word) const
    {
        unsigned rest = 0;
        for (int e = 1; e < d_block_len; ++e)
            rest ^= word.label[e];
        return uint8_t(word.label[0] ^ word.label[d_block_len] ^ (rest == 1 || rest == 2 ? 3 : 0));
    }

    checked_word to_sparse(const uint8_t* bits) const;
    void to_bits(const checked_word& word, uint8_t* bits) const;

    //! Whether a part has to move to a spare column.
    bool collides(const checked_word& word) const
    {
        const auto [check, single, block] = word.position;
        return in_block(single, block) || in_block(check, block) || check == single;
    }
    //! The column of each element.
    void columns(const checked_word& word, int* out) const
    {
        const auto [check, single, block] = word.position;
        const bool check_moves = in_block(check, block) || check == single;
        for (int e = 0; e < d_block_len; ++e)
            out[e] = block + e;
        out[d_block_len] = in_block(single, block) ? spare_column(single - block) : single;
        out[d_block_len + 1] = check_moves ? spare_column(d_block_len) : check;
    }
    //! The value of an element, or of each, before the codeword is scaled to power 1.
    gr_complex value(int element, int label) const { return d_values[element][label]; }
    void values(const checked_word& word, gr_complex* out) const
    {
        for (int e = 0; e < nonzeros(); ++e)
            out[e] = value(e, word.label[e]);
    }

private:
    bool in_block(int column, int start) const
    {
        return unsigned(column - start) < unsigned(d_block_len);
    }
    int times_g(int position) const
    {
        const int carried = position >> (d_position_bits - 4); // x^k is x + 1
        return ((position << 4) & (positions() - 1)) ^ carried ^ (carried << 1);
    }
    int over_g(int position) const
    {
        // The multiple of the modulus that clears the four lowest bits.
        const int multiple = (position ^ (position << 1) ^ (position << 2) ^ (position << 3)) & 15;
        return (position ^ multiple ^ (multiple << 1) ^ (multiple << d_position_bits)) >> 4;
    }

    int d_block_len;
    int d_position_bits;
    float d_block_amplitude;
    float d_single_amplitude;
    std::array<std::array<gr_complex, 4>, max_checked_nonzeros> d_values{};
    std::vector<collision> d_collisions;
};

} // namespace gr::dmsvc
