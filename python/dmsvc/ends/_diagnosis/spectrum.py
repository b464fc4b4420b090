"""What the loudest part of an excerpt shows without being decoded."""

import numpy as np
from numpy.typing import NDArray

from .excerpts import Samples, pieces

_LOUD_SHARE = 0.25  # of the loudest piece's power
_BANDS = 32
_SIGMAS = 5.5  # of a mean power's spread in white noise
_LEAST_RAIL = 0.05  # weak noise has few levels in an 8-bit radio, and they are no rails


def loud_pieces(samples: Samples, length: int) -> NDArray[np.bool_]:
    powers = pieces(samples, length)[1]
    return powers >= _LOUD_SHARE * powers.max(initial=0)


def holds_a_signal(samples: Samples, length: int) -> bool:
    """Whether its power varies, over time or over frequency, by more than white noise's does."""
    rows, powers = pieces(samples, length)
    if not powers.any():
        return False
    spectrum = (np.abs(np.fft.fft(rows)) ** 2).sum(axis=0)
    bands = np.array([band.mean() for band in np.array_split(spectrum, _BANDS)])
    return any(
        values.max() > np.median(values) * (1 + _SIGMAS / np.sqrt(rows.size / len(values)))
        for values in (powers, bands)
    )


def clipped_share(samples: Samples, length: int) -> float:
    """Of the values in the loud pieces, those that lie flat at the highest or the lowest."""
    loud = loud_pieces(samples, length)
    parts = samples[: len(loud) * length].reshape(-1, length)[loud].view(np.float32)
    if parts.size == 0 or np.abs(parts).max() < _LEAST_RAIL:
        return 0.0
    rails = [rail for rail in (parts.min(), parts.max()) if abs(rail) >= _LEAST_RAIL]
    return float(np.isin(parts, rails).mean())


class Spectrum:
    """The loud pieces' power over the noise floor. Frequencies are shares of the sample rate."""

    def __init__(self, samples: Samples, length: int) -> None:
        rows = pieces(samples, length)[0][loud_pieces(samples, length)]
        power = np.fft.fftshift((np.abs(np.fft.fft(rows * np.hanning(length))) ** 2).sum(axis=0))
        self._excess = np.maximum(0, power - 1.5 * np.percentile(power, 20))
        self._freqs = np.fft.fftshift(np.fft.fftfreq(length, 1))

    def centre_for(self, width: float) -> float:
        """Where a signal of this width would have the most power."""
        window = np.ones(max(1, min(len(self._freqs), round(width * len(self._freqs)))))
        return float(self._freqs[np.convolve(np.sqrt(self._excess), window, "same").argmax()])

    def width(self) -> float:
        """Of a flat signal that has nine tenths of its power where this one has."""
        below = np.cumsum(self._excess)
        low, high = self._freqs[np.searchsorted(below, np.array([0.05, 0.95]) * below[-1])]
        return float(high - low) / 0.9
