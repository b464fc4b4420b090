"""Simulates a scheme written in Python, on the same bits, channels and noise as the others."""

import hashlib
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native.sim import Multipath, pass_channel, source
from ._checks import whole
from ._result import BIT_ERRORS_SHIFT, COUNTS

SAMPLES_A_CALL = 1 << 17


def fingerprint(scheme: Any) -> str | None:
    """A hash of the class's source, so that a sweep is not resumed with an edited scheme."""
    try:
        text = inspect.getsource(type(scheme))
    except (OSError, TypeError):
        return None
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def check(scheme: Any) -> None:
    """Refuse an object that is no scheme, or whose power would make the SNR wrong."""
    lacking = [name for name in ("bits", "m", "encode", "decode") if not hasattr(scheme, name)]
    if lacking:
        raise ValueError(
            "scheme must be a Code, a Baseline, a Link, or an object with bits, m, encode and "
            f"decode; this {type(scheme).__name__} lacks {', '.join(lacking)}"
        )
    bits = whole("the scheme's bits", scheme.bits, 1, 1 << 20)
    packets = min(1024, max(16, SAMPLES_A_CALL // whole("the scheme's m", scheme.m, 1, 1 << 20)))
    power = np.mean(np.abs(_encode(scheme, source(0, 0, packets, bits))) ** 2, axis=1)
    if not abs(power.mean() - 1) <= 0.02 + 5 * power.std() / packets**0.5:
        raise ValueError(f"the scheme's codewords must have mean power 1, not {power.mean():.3g}")


class OwnTrial:
    """The counterpart of the native code trial."""

    def __init__(self, scheme: Any, paths: Multipath, noise_variance: float, seed: int) -> None:
        self._scheme = scheme
        self._channel = (paths, noise_variance, seed)
        self._seed = seed
        wants_noise = "noise_variance" in inspect.signature(scheme.decode).parameters
        self._extra = {"noise_variance": noise_variance} if wants_noise else {}

    def run(self, first: int, count: int) -> NDArray[np.uint32]:
        """The outcome bits of each packet."""
        step, end = max(1, SAMPLES_A_CALL // self._scheme.m), first + count
        return np.concatenate(
            [self._send(at, min(step, end - at)) for at in range(first, end, step)]
        )

    def _send(self, first: int, count: int) -> NDArray[np.uint32]:
        sent = source(self._seed, first, count, self._scheme.bits)
        x = _encode(self._scheme, sent)
        y, h = pass_channel(x, *self._channel, first)
        answer = _call(self._scheme.decode, y.copy(), h.copy(), **self._extra)
        guess = _shaped("decode", getattr(answer, "bits", answer), sent.shape)
        if not np.all((guess == 0) | (guess == 1)):
            raise ValueError("the scheme's decode must return only 0 and 1")
        valid = getattr(answer, "valid", np.ones(count))
        valid = _shaped("decode's valid", valid, (count,)).astype(bool)

        errors = np.any(guess != sent, axis=1)
        closer = np.zeros(count, bool)
        if errors.any():
            words = np.stack([_encode(self._scheme, guess[errors].astype(np.uint8)), x[errors]])
            distance = np.sum(np.abs(y[errors] - h[errors] * words) ** 2, axis=2, dtype=float)
            closer[errors] = distance[0] < distance[1]
        flags = {"errors": errors, "rejected": ~valid, "wrong": errors & valid, "ml_errors": closer}
        outcomes: NDArray[np.uint32] = np.sum(guess != sent, axis=1, dtype=np.uint32)
        outcomes <<= BIT_ERRORS_SHIFT
        for name, flag in flags.items():
            outcomes[flag] |= 1 << COUNTS.index(name)
        return outcomes


def _encode(scheme: Any, bits: NDArray[np.uint8]) -> NDArray[np.complex64]:
    x = _call(scheme.encode, bits.copy())
    return _shaped("encode", x, (len(bits), scheme.m)).astype(np.complex64)


def _call(method: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    try:
        return method(*args, **kwargs)
    except (ValueError, OSError) as error:  # the command line would print these without a traceback
        raise RuntimeError(f"the scheme failed: {error}") from error


def _shaped(what: str, value: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    array = np.asarray(value)
    if array.shape != shape:
        raise ValueError(f"the scheme's {what} must give shape {shape}, not {array.shape}")
    return array
