"""Shannon's sphere-packing bound."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ._checks import whole

MAX_BITS = 1000  # 2 ** -bits must be a normal double


def sphere_packing(bits: int, m: int, ebn0_db: ArrayLike) -> NDArray[np.float64]:
    """The least block error rate of any code of equal-energy words in AWGN (Shannon, 1959).

    The code carries `bits` on `m` complex subcarriers. The result has the shape of `ebn0_db`.
    """
    bits = whole("bits", bits, 1, MAX_BITS)
    across = 2 * whole("m", m, 1, 1 << 20) - 1  # real dimensions at right angles to a codeword

    # At best a codeword is decoded from a cone that holds its share, 2 ** -bits, of the sphere.
    sine_squared = special.betaincinv(across / 2, 0.5, 2.0 ** (1 - bits))
    cotangent = np.sqrt((1 - sine_squared) / max(sine_squared, np.finfo(float).tiny))

    # The noise across the codeword has a chi-distributed length; average over it.
    length = np.linspace(max(np.sqrt(across) - 12, 1e-6), np.sqrt(across) + 30, 4000)
    log_weight = (across - 1) * np.log(length) - length**2 / 2
    log_weight -= special.logsumexp(log_weight)
    amplitude = np.sqrt(2 * bits * 10 ** (np.asarray(ebn0_db, dtype=float) / 10))
    outside = special.log_ndtr(length * cotangent - amplitude[..., None])
    return np.exp(special.logsumexp(log_weight + outside, axis=-1))
