// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/constellation.h"
#include "code/subset_code.h"

#include <gnuradio/dmsvc/api.h>
#include <gnuradio/dmsvc/code.h>

#include <array>

namespace gr::dmsvc
{

constexpr int max_parts = subset_code::max_size; //!< Blocks plus singles.
constexpr int max_nonzeros = 128;

/*!
 * The vector s of x = G s. A part is a block or a single. The parts are the blocks, then the
 * singles, each kind in ascending order. Its elements are the non-zeros, in that same order.
 */
struct sparse_vector {
    std::array<int, max_parts> start;        //!< First column of each part.
    std::array<uint8_t, max_nonzeros> label; //!< Constellation label of each element.
};

//! Bits to sparse vector and back. Nothing here allocates after construction.
class DMSVC_API mapping
{
public:
    //! The parameters must be ones that gr::dmsvc::code accepts.
    explicit mapping(const code_params& params);

    int bits() const { return d_bits; }
    int blocks() const { return d_blocks; }
    int block_len() const { return d_block_len; }
    int singles() const { return d_singles; }
    int parts() const { return d_blocks + d_singles; }
    int nonzeros() const { return d_blocks * d_block_len + d_singles; }
    const constellation& qam() const { return d_qam; }

    bool is_block(int part) const { return part < d_blocks; }
    int length(int part) const { return is_block(part) ? d_block_len : 1; }
    int first_element(int part) const
    {
        return part + std::min(part, d_blocks) * (d_block_len - 1);
    }
    //! Scale of the part's symbols in a codeword of mean power 1.
    float amplitude(int part) const { return is_block(part) ? d_block_gain : d_single_gain; }

    //! No codeword has a block that starts at or past block_limit(); likewise for singles.
    int block_limit() const { return d_block_limit; }
    int single_limit() const { return d_single_limit; }
    //! No codeword uses a column at or past this one.
    int column_limit() const;

    void to_sparse(const uint8_t* bits, sparse_vector& out) const;
    //! Its starts must be a codeword's.
    void to_bits(const sparse_vector& in, uint8_t* bits) const;

    //! Whether these parts() starts, in a sparse_vector's order, are those of a codeword.
    bool allows(const int* start) const;
    //! The same for the blocks() starts alone.
    bool allows_blocks(const int* start) const;
    //! A column's rank among those free of these blocks and their guards; -1 if it is not free.
    int free_rank(const int* block_start, int column) const;

    //! The column and the value of each of the nonzeros() elements.
    void elements(const sparse_vector& in, int* columns, gr_complex* values) const;

private:
    //! Calls `visit(first, end)` for each disjoint run of columns that a block or guard takes.
    template <class Visit>
    void for_each_taken(const int* block_start, Visit visit) const;

    int d_blocks;
    int d_block_len;
    int d_singles;
    constellation d_qam;
    subset_code d_block_code;
    subset_code d_single_code;
    int d_bits;
    int d_block_limit;
    int d_single_limit;
    float d_block_gain;
    float d_single_gain;
};

} // namespace gr::dmsvc
