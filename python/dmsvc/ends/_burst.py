"""A burst as it goes to a radio or into a recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Burst:
    """Samples between two runs of zeros. All counts are at the radio's rate."""

    payload: bytes
    before: int
    samples: NDArray[np.complex64]
    tail: int
    """What the transmit filter has added at each end of `samples`."""
    length: int
    """With the zeros."""

    def read(self, position: int, out: NDArray[np.complex64]) -> int:
        """Fills `out` from this position on, and returns how many samples that took."""
        count = min(len(out), self.length - position)
        first = max(position, self.before)
        end = min(position + count, self.before + len(self.samples))
        out[:count] = 0
        if first < end:
            out[first - position : end - position] = self.samples[
                first - self.before : end - self.before
            ]
        return count
