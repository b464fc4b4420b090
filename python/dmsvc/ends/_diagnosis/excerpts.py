"""Keeps the few stretches of a stream that most likely hold a burst."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

_BLOCK_LEN = 1 << 16  # link samples: more than the longest message of a preset
_MOST_SAMPLES = 1 << 18  # a dozen blocks are kept, and a diagnosis copies them several times
_PIECE_LEN = 256  # link samples over which power is averaged
_LOUDEST = 2


@dataclasses.dataclass(eq=False)
class Excerpt:
    """A block of samples with its two neighbours, so that any burst that touches it is whole."""

    blocks: list[Samples]
    power: float
    """Of the block's loudest piece."""
    peak: int
    """Where that piece is."""
    noticed: bool = False
    """Whether the receiver detected a burst in it."""

    def samples(self) -> Samples:
        return np.concatenate(self.blocks)


def pieces(samples: Samples, length: int) -> tuple[Samples, NDArray[np.float64]]:
    """Rows of that length without their DC, and the power of each."""
    rows = samples[: len(samples) // length * length].reshape(-1, length)
    rows = rows - rows.mean(axis=1, keepdims=True)
    parts = rows.view(np.float32)
    return rows, np.einsum("ij,ij->i", parts, parts).astype(float) / length


class Excerpts:
    """The loudest blocks, and the last in which the receiver noticed a burst."""

    def __init__(self, step: float) -> None:
        self.piece_len = max(_PIECE_LEN, round(_PIECE_LEN * step))
        self._block_len = min(_MOST_SAMPLES, max(_BLOCK_LEN, round(_BLOCK_LEN * step)))
        self._chunks: list[Samples] = []
        self._held = self._detected = 0
        self._antenna: int | None = None
        self._previous: list[Samples] = []
        self._latest: Excerpt | None = None
        self._noticed: list[Excerpt] = []
        self._loudest: list[Excerpt] = []

    def add(self, samples: Samples, detected: int) -> None:
        """Takes (antennas, count). `detected` is the receiver's count, after these samples."""
        chosen = self._antenna
        self._chunks.append(samples if chosen is None else samples[chosen : chosen + 1])
        self._held += samples.shape[1]
        if self._held >= self._block_len:
            self._close_block(detected)

    def best(self, detected: int) -> list[Excerpt]:
        self._close_block(detected)
        return list(dict.fromkeys(self._noticed + self._loudest))

    def _close_block(self, detected: int) -> None:
        if self._held == 0:
            return
        rows = np.hstack(self._chunks)
        parts = rows.view(np.float32)
        parts[~(np.abs(parts) < 1e12)] = 0
        self._chunks, self._held = [], 0
        if self._antenna is None:  # one will do, unless it is dead
            self._antenna = int(np.argmax(rows.var(axis=1)))
            rows = rows[[self._antenna]]
        (block,) = rows
        if self._latest:
            self._latest.blocks.append(block)
        powers = np.r_[pieces(block, self.piece_len)[1], 0]
        peak = sum(map(len, self._previous)) + int(powers.argmax()) * self.piece_len
        self._latest = Excerpt([*self._previous, block], powers.max(), peak)
        self._previous = [block]
        if detected > self._detected:
            self._detected, self._noticed = detected, [self._latest]
            self._latest.noticed = True
        self._loudest = sorted([*self._loudest, self._latest], key=lambda e: -e.power)[:_LOUDEST]
