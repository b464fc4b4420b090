"""A link's state in one line."""

import math
import time

import numpy as np
from numpy.typing import NDArray

_FULL_SCALE = 0.98  # of I or Q; an 8-bit radio's highest value is 0.992
_CLIPPING_SHOWN_S = 1.0


def clipped_values(samples: NDArray[np.complex64]) -> int:
    """Those of I and Q that are at full scale."""
    parts = samples.view(np.float32)
    if parts.max(initial=0) < _FULL_SCALE and parts.min(initial=0) > -_FULL_SCALE:
        return 0
    return int(np.count_nonzero(np.abs(parts) >= _FULL_SCALE))


class Status:
    """Of the latest packet it shows the SNR, the level and the offset."""

    def __init__(self) -> None:
        self._measured: tuple[float, float, float] | None = None
        self._clipped_at = -math.inf

    def packet(self, snr_db: float, level_dbfs: float, cfo_hz: float) -> None:
        self._measured = snr_db, level_dbfs, cfo_hz

    def clipping(self) -> None:
        self._clipped_at = time.monotonic()

    def line(self, packets: int, lost: int, input_dbfs: float = math.nan) -> str:
        """Until a packet has come, the level is that of the input."""
        parts = [f"{packets:,} packet{'s' * (packets != 1)}", f"{lost:,} lost"]
        if self._measured:
            snr_db, level_dbfs, cfo_hz = self._measured
            parts += [f"SNR {snr_db:.1f} dB", f"{level_dbfs:.0f} dBFS", f"offset {cfo_hz:+.0f} Hz"]
        elif not math.isnan(input_dbfs):
            parts.append(f"input {input_dbfs:.0f} dBFS")
        if time.monotonic() - self._clipped_at < _CLIPPING_SHOWN_S:
            parts.append("CLIPPING")
        return ", ".join(parts)
