"""Decodes excerpts with other settings, until some give packets."""

import contextlib
import dataclasses
import itertools
import math
import statistics
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._native.code import Code, Scheme
from ..._native.link import Link
from ..._native.radio import half_bandwidth_hz
from .._band import Band, changed, widest_cfo_hz
from .._demodulation import Demodulation, swapped
from .._packet import Received
from .excerpts import Excerpt, Samples
from .spectrum import Spectrum, clipped_share

_CPU_S = 4.0
_NEAR = 12_000  # link samples either way that are tried first: a message of 256 bytes fits
_CLIPPED = 0.02
_USUAL_RATES = (1e5, 125e3, 2e5, 250e3, 4e5, 5e5, 1e6, 2e6, 2.4e6, 4e6, 5e6, 8e6, 1e7, 2e7)
_RATE_MATCH = 0.15


@dataclasses.dataclass(frozen=True)
class Diagnosis:
    """What the bursts need that the receiver was not given. None means no change."""

    offset_hz: float | None = None
    """How far above the link's centre they lie, if that is beyond the search."""
    swapped_iq: bool = False
    framing: str | None = None
    preset: str | None = None
    samp_rate: float | None = None
    """The link's."""
    clipped: float = 0.0
    """The share of the loudest samples that are clipped, if it is large."""

    def __bool__(self) -> bool:
        return self != Diagnosis()


class _Guess(NamedTuple):
    """Where the link may lie in the samples as they are."""

    samp_rate: float
    offset_hz: float


class _Trial(NamedTuple):
    guess: _Guess
    swap: bool
    framing: str
    code: Scheme


def diagnose(excerpts: Sequence[Excerpt], piece_len: int, link: Link, band: Band) -> Diagnosis:
    """Takes a few seconds at the most."""
    deadline = time.thread_time() + _CPU_S
    near = round(_NEAR * band.samp_rate / link.samp_rate)
    whole = [excerpt.samples() for excerpt in excerpts]
    short = [s[max(0, e.peak - near) : e.peak + near] for s, e in zip(whole, excerpts, strict=True)]
    clipped = max((clipped_share(samples, piece_len) for samples in whole), default=0)
    found = Diagnosis(clipped=clipped if clipped >= _CLIPPED else 0)
    for samples in short + [s for s in whole if len(s) > 2 * near]:
        if len(samples) < piece_len:
            continue
        trials = _trials(link, list(_guesses(Spectrum(samples, piece_len), link, band)))
        for _, group in itertools.groupby(trials, key=lambda trial: _changes(trial, link)):
            results = [
                (_decode(samples, trial, link, band), trial)
                for trial in group
                if time.thread_time() < deadline
            ]
            packets, trial = max(results, key=lambda result: len(result[0]), default=([], None))
            if trial and packets:
                return _explained(found, trial, packets, link, band)
    return found


def _guesses(spectrum: Spectrum, link: Link, band: Band) -> Iterator[_Guess]:
    share = 2 * half_bandwidth_hz(link) / link.samp_rate

    def placed(rate: float) -> _Guess:
        room = max(0, math.floor((band.samp_rate - share * rate) / 2) - 1)
        centre = spectrum.centre_for(share * rate / band.samp_rate) * band.samp_rate
        return _Guess(rate, min(max(centre, -room), room))

    if min(abs(placed(link.samp_rate).offset_hz - side * band.offset_hz) for side in (1, -1)) > (
        widest_cfo_hz(link) / 2
    ):
        yield placed(link.samp_rate)
    else:
        yield _Guess(link.samp_rate, -band.offset_hz)
    yield _Guess(link.samp_rate, band.offset_hz)
    seen = spectrum.width() * band.samp_rate / share
    for rate in {*_USUAL_RATES, band.samp_rate} - {link.samp_rate}:
        if abs(seen / rate - 1) < _RATE_MATCH:
            yield placed(rate)


def _trials(link: Link, guesses: list[_Guess]) -> list[_Trial]:
    codes = [link.code, *(Code.preset(name) for name in Code.presets())]
    every = itertools.product(guesses, (False, True), ("message", "packet"), codes)
    return sorted(map(_Trial._make, dict.fromkeys(every)), key=lambda trial: _changes(trial, link))


def _changes(trial: _Trial, link: Link) -> int:
    others = trial.guess.samp_rate != link.samp_rate, trial.framing != link.framing
    return sum(others) + trial.swap + (trial.code != link.code)


def _decode(samples: Samples, trial: _Trial, link: Link, band: Band) -> list[Received]:
    """Strictly, since a weak burst of one code can pass for a packet of another."""
    rate, offset_hz = trial.guess
    with contextlib.suppress(ValueError):  # such a link cannot be
        other = changed(
            link, code=trial.code, framing=trial.framing, samp_rate=rate, max_cfo_hz=None
        )
        other = changed(other, max_cfo_hz=widest_cfo_hz(other))
        place = Band(band.samp_rate, -offset_hz if trial.swap else offset_hz)
        receiver = Demodulation(other, place, strict=True)
        return (
            receiver.push((swapped(samples) if trial.swap else samples)[None]) + receiver.finish()
        )
    return []


def _explained(
    found: Diagnosis, trial: _Trial, packets: list[Received], link: Link, band: Band
) -> Diagnosis:
    tried_hz = -trial.guess.offset_hz if trial.swap else trial.guess.offset_hz
    offset_hz = tried_hz + statistics.median(p.cfo_hz for p in packets) - band.offset_hz
    searched_hz = link.max_cfo_hz * min(1, trial.guess.samp_rate / link.samp_rate)
    presets = (name for name in Code.presets() if Code.preset(name) == trial.code)
    return dataclasses.replace(
        found,
        offset_hz=offset_hz if abs(offset_hz) > searched_hz else None,
        swapped_iq=trial.swap,
        framing=None if trial.framing == link.framing else trial.framing,
        preset=None if trial.code == link.code else next(presets),
        samp_rate=None if trial.guess.samp_rate == link.samp_rate else trial.guess.samp_rate,
    )
