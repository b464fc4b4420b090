"""The simulator's packets, for timing a decoder on."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._native.code import Decoder
from .._native.sim import pass_channel, source
from ..sim._channels import multipath

FIRST_BATCH = 32  # some decoders take a millisecond a packet
BATCH = 1024  # small enough to stay in the cache, as a receiver's packets do


@dataclass(frozen=True)
class Batch:
    """Packets, and what decoding them took."""

    y: NDArray[np.complex64]
    h: NDArray[np.complex64]
    errors: int
    cpu_seconds: float


def decode_for(
    decoder: Decoder, channel: str, snr_db: float, seconds: float, seed: int = 1
) -> Iterator[Batch]:
    """Decode new packets, each with a new channel, until that much CPU time is spent on it."""
    code = decoder.code
    paths = multipath({"name": channel}, code.m)
    first, spent = 0, 0.0
    while first == 0 or spent < seconds:
        count = min(BATCH, max(FIRST_BATCH, first))
        sent = source(seed, first, count, code.bits)
        y, h = pass_channel(code.encode(sent), paths, 10 ** (-snr_db / 10), seed, first)
        start = time.thread_time()
        found = decoder.decode(y, h).bits
        took = time.thread_time() - start
        yield Batch(y, h, int(np.any(found != sent, axis=1).sum()), took)
        first, spent = first + count, spent + took


def totals(
    decoder: Decoder, channel: str, snr_db: float, seconds: float, seed: int = 1
) -> tuple[int, float]:
    """The packets and the CPU seconds of `decode_for`."""
    packets, spent = 0, 0.0
    for batch in decode_for(decoder, channel, snr_db, seconds, seed):
        packets, spent = packets + len(batch.y), spent + batch.cpu_seconds
    return packets, spent
