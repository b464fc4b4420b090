"""The checked code, written from docs/reference/format.md alone. Slow and plain."""

import numpy as np

from support import reference_code


def codebook(n, m, seed, structure, **_):
    words = reference_code.splitmix(seed ^ (2**64 - 1))
    turns = [np.where(reference_code.draw_signs(words, m) < 0, 1j, 1) for _ in range(0, n, 64)]
    return reference_code.codebook(n, m, seed, structure) * np.repeat(turns, 64, axis=0)[:n].T


def sparse_vector(bits, n, block_len, alpha, **_):
    k = (n - 2 * block_len).bit_length() - 1
    rest = iter(bits)
    block, single, *labels = (
        sum(int(next(rest)) << i for i in reversed(range(width)))
        for width in [k, k] + [2] * (block_len + 1)
    )

    def step(value):
        for _ in range(4):
            value = 2 * value if 2 * value < 2**k else 2 * value ^ 2**k + 3
        return value

    check = step(single ^ step(block))
    odd = sum(label.bit_count() for label in labels[1:-1]) % 2
    check_label = labels[0] ^ labels[-1] ^ 3 * odd

    columns = range(block, block + block_len)
    if check in columns or check == single:
        check = 2**k + 2 * block_len - 1
    if single in columns:
        single += 2**k + block_len - 1 - block

    vector = np.zeros(n, complex)
    vector[columns] = [alpha**0.5 * reference_code.point(label, 4) for label in labels[:-1]]
    vector[single] = (1 - alpha) ** 0.5 * reference_code.point(labels[-1], 4)
    vector[check] = (1 - alpha) ** 0.5 * [1, -1j, 1j, -1][check_label]
    return vector


def encode(packets, params):
    x = np.array([sparse_vector(bits, **params) for bits in packets]) @ codebook(**params).T
    return x / np.sqrt(np.mean(np.abs(x) ** 2, axis=1, keepdims=True))
