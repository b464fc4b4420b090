"""Random packets through a known channel, in plain NumPy, apart from the simulator's kernel."""

import numpy as np


def gaussian(rng, *shape):
    """Complex Gaussian values of variance 1."""
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def transmit(code, packets, snr_db=None, taps=0, seed=0):
    """Return bits, y and h. No taps means a flat channel, and no SNR means no noise."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (packets, code.bits), np.uint8)
    h = np.ones((packets, code.m), np.complex64)
    if taps:
        delays = np.exp(-2j * np.pi * np.outer(range(taps), range(code.m)) / code.m)
        h = gaussian(rng, packets, taps) @ (delays / taps**0.5).astype(np.complex64)
    y = h * code.encode(bits)
    if snr_db is not None:
        y += gaussian(rng, packets, code.m) * 10 ** (-snr_db / 20)
    return bits, y, h


def distance(code, bits, y, h):
    return np.sum(np.abs(y - h * code.encode(bits)) ** 2, axis=1)


def count_errors(decoder, packets, snr_db=None, taps=0):
    """Return the block errors, and how many of them an ML decoder would make too."""
    code, errors, shared = decoder.code, 0, 0
    for first in range(0, packets, 5000):
        sent, y, h = transmit(code, min(5000, packets - first), snr_db, taps, seed=first)
        found = decoder.decode(y, h).bits
        bad = np.any(found != sent, axis=1)
        gain = distance(code, sent[bad], y[bad], h[bad]) - distance(
            code, found[bad], y[bad], h[bad]
        )
        errors += bad.sum()
        shared += np.sum(gain >= 0)
    return errors, shared
