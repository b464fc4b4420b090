"""The code, written from docs/reference/format.md alone. Slow and plain, to test the kernels."""

from math import comb, sqrt

import numpy as np


def splitmix(state):
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def draw_signs(words, m):
    drawn = [next(words) for _ in range(0, m, 64)]
    return np.array([1 - 2 * (drawn[k // 64] >> k % 64 & 1) for k in range(m)])


def codebook(n, m, seed, structure, **_):
    words, columns = splitmix(seed), []
    if structure == "random":
        seen = set()
        while len(columns) < n:
            column = draw_signs(words, m)
            if (key := tuple(column[:64] * column[0])) not in seen:
                seen.add(key)
                columns.append(column)
        return np.transpose(columns)

    order = list(range(m))
    for k in range(m - 1, 0, -1):
        other = next(words) % (k + 1)
        order[k], order[other] = order[other], order[k]
    functions = [0, 1]
    while len(functions) < 64:
        functions.append(2 * functions[-1] ^ (67 if functions[-1] >= 32 else 0))
    walsh = np.array([[(-1) ** (f & p % 64).bit_count() for p in order] for f in functions])
    return np.concatenate([walsh * draw_signs(words, m) for _ in range(0, n, 64)])[:n].T


def unrank(rank, size):
    members = []
    for i in range(size, 0, -1):
        p = i - 1
        while comb(p + 1, i) <= rank:
            p += 1
        rank -= comb(p, i)
        members.insert(0, p)
    return members


def field_widths(n, blocks, block_len, singles, qam, **_):
    return [
        comb(n - blocks * (block_len - 1), blocks).bit_length() - 1,
        comb(max(0, n - blocks * (block_len + 2)), singles).bit_length() - 1,
    ] + [qam.bit_length() - 1] * (blocks * block_len + singles)


def point(label, qam):
    if qam == 2:
        return 1 - 2 * label
    levels = round(sqrt(qam))
    level = {step ^ step >> 1: levels - 1 - 2 * step for step in range(levels)}
    return complex(level[label // levels], level[label % levels]) * sqrt(1.5 / (qam - 1))


def sparse_vector(bits, params):
    n, blocks, length, singles = (params[k] for k in ("n", "blocks", "block_len", "singles"))
    rest = iter(bits)
    block_rank, single_rank, *labels = (
        sum(int(next(rest)) << i for i in reversed(range(width)))
        for width in field_widths(**params)
    )
    starts = [p + i * (length - 1) for i, p in enumerate(unrank(block_rank, blocks))]
    free = [j for j in range(n) if not any(s - 1 <= j <= s + length for s in starts)]
    columns = [s + i for s in starts for i in range(length)]
    columns += [free[p] for p in unrank(single_rank, singles)]
    alpha = 0 if blocks == 0 else 1 if singles == 0 else params["alpha"]
    powers = np.array([alpha] * (blocks * length) + [1 - alpha] * singles)
    vector = np.zeros(n, complex)
    vector[columns] = np.sqrt(powers / powers.sum()) * [point(v, params["qam"]) for v in labels]
    return vector
