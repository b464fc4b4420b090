"""Spectral efficiency as the paper's Fig. 2 has it: eqs. (8) to (11)."""

import math

from .._native.code import Code

N = 138
C = 5
SHAPES = ((1, 2, 4), (1, 3, 3), (1, 4, 2), (2, 2, 2), (1, 5, 1))  # (Kb, L, Ks): 6 non-zeros each
NONZEROS = 6
QAM = {4: "QPSK", 16: "16-QAM"}


def dm_svc(shape: tuple[int, int, int], qam: int) -> float:
    """Bits a subcarrier, where a block needs no more subcarriers than a single."""
    blocks, block_len, singles = shape
    code = Code(n=N, blocks=blocks, block_len=block_len, singles=singles, qam=qam)
    return code.bits / _subcarriers(blocks + singles)


def ssc(qam: int) -> float:
    """Bits a subcarrier with free positions for all non-zeros."""
    bits = math.log2(math.comb(N, NONZEROS)) + NONZEROS * math.log2(qam)
    return bits / _subcarriers(NONZEROS)


def _subcarriers(parts: int) -> float:
    return C * parts * math.log(N / NONZEROS)  # the base is not given, and cancels in a ratio
