// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/mapping.h"

namespace gr::dmsvc
{

// A draft is a word under construction: a part that is missing starts at `unplaced`.

constexpr int unplaced = -1;

inline void clear(const mapping& map, word& draft)
{
    std::fill_n(draft.start.begin(), map.parts(), unplaced);
}

//! Missing parts sort first within their kind.
inline bool lacks(const mapping& map, const word& draft, bool block)
{
    return block ? map.blocks() > 0 && draft.start[0] == unplaced
                 : map.singles() > 0 && draft.start[map.blocks()] == unplaced;
}

inline bool is_complete(const mapping& map, const word& draft)
{
    return !lacks(map, draft, true) && !lacks(map, draft, false);
}

inline void remove_part(const mapping& map, word& draft, int part)
{
    for (const int first = map.is_block(part) ? 0 : map.blocks(); part > first; --part)
        draft.start[part] = draft.start[part - 1];
    draft.start[part] = unplaced;
}

/*!
 * Adds a part of a kind that the draft lacks, and returns its index. Returns `unplaced` and leaves
 * the draft alone if the part collides with another, or completes what is no codeword.
 */
inline int place(const mapping& map, word& draft, bool block, int start)
{
    const int end = start + (block ? map.block_len() : 1);
    for (int part = 0; part < map.parts(); ++part) {
        const int other = draft.start[part];
        const int guard = map.is_block(part) != block ? 1 : 0;
        if (other != unplaced && start < other + map.length(part) + guard && other < end + guard)
            return unplaced;
    }
    int part = block ? 0 : map.blocks();
    for (const int last = (block ? map.blocks() : map.parts()) - 1;
         part < last && draft.start[part + 1] < start; ++part)
        draft.start[part] = draft.start[part + 1];
    draft.start[part] = start;

    const bool sound = is_complete(map, draft)   ? map.allows(draft.start.data())
                       : lacks(map, draft, true) ? true
                                                 : map.allows_blocks(draft.start.data());
    if (sound)
        return part;
    remove_part(map, draft, part);
    return unplaced;
}

} // namespace gr::dmsvc
