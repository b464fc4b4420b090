// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/mapping.h"

namespace gr::dmsvc
{

// A partial support is a sparse_vector without labels, in which a block or a single that has not
// been found yet starts at `unplaced`.

constexpr int unplaced = -1;

inline void clear(const mapping& map, sparse_vector& support)
{
    std::fill_n(support.start.begin(), map.parts(), unplaced);
}

//! Missing parts sort first within their kind.
inline bool lacks(const mapping& map, const sparse_vector& support, bool block)
{
    return block ? map.blocks() > 0 && support.start[0] == unplaced
                 : map.singles() > 0 && support.start[map.blocks()] == unplaced;
}

inline bool is_complete(const mapping& map, const sparse_vector& support)
{
    return !lacks(map, support, true) && !lacks(map, support, false);
}

inline void remove_part(const mapping& map, sparse_vector& support, int part)
{
    for (const int first = map.is_block(part) ? 0 : map.blocks(); part > first; --part)
        support.start[part] = support.start[part - 1];
    support.start[part] = unplaced;
}

/*!
 * Adds a part of a kind that the support lacks, and returns its index. Returns `unplaced` and
 * leaves the support alone if the part collides with another, or completes what is no codeword.
 */
inline int place(const mapping& map, sparse_vector& support, bool block, int start)
{
    const int end = start + (block ? map.block_len() : 1);
    for (int part = 0; part < map.parts(); ++part) {
        const int other = support.start[part];
        const int guard = map.is_block(part) != block ? 1 : 0;
        if (other != unplaced && start < other + map.length(part) + guard && other < end + guard)
            return unplaced;
    }
    int part = block ? 0 : map.blocks();
    for (const int last = (block ? map.blocks() : map.parts()) - 1;
         part < last && support.start[part + 1] < start; ++part)
        support.start[part] = support.start[part + 1];
    support.start[part] = start;

    const bool sound = is_complete(map, support)   ? map.allows(support.start.data())
                       : lacks(map, support, true) ? true
                                                   : map.allows_blocks(support.start.data());
    if (sound)
        return part;
    remove_part(map, support, part);
    return unplaced;
}

//! Whether place() would succeed.
inline bool can_place(const mapping& map, sparse_vector& support, bool block, int start)
{
    const int part = place(map, support, block, start);
    if (part != unplaced)
        remove_part(map, support, part);
    return part != unplaced;
}

//! The support without its blocks.
inline sparse_vector singles_of(const mapping& map, sparse_vector support)
{
    std::fill_n(support.start.begin(), map.blocks(), unplaced);
    return support;
}

} // namespace gr::dmsvc
