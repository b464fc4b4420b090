"""Decodes excerpts with other settings, until some give packets."""

import dataclasses
import itertools
import math
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..._native.code import Code, Scheme
from ..._native.link import Demodulator, Link, Packet
from ..._native.radio import down_convert, half_bandwidth_hz
from .._band import Band, changed, swapped, widest_cfo_hz
from .excerpts import Excerpt, Samples
from .spectrum import Spectrum, clipped_share, holds_a_signal

_CPU_S = 2.0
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

    @property
    def decodes(self) -> bool:
        """Whether other settings gave packets. Any signal can clip."""
        return bool(dataclasses.replace(self, clipped=0.0))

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


def diagnose(
    excerpts: Sequence[Excerpt], piece_len: int, link: Link, band: Band, give_up: Callable[[], bool]
) -> Diagnosis:
    """Takes two seconds of CPU time at the most, and none to speak of for plain noise."""
    deadline = time.thread_time() + _CPU_S
    near = round(_NEAR * band.samp_rate / link.samp_rate)
    whole = [(excerpt, excerpt.samples()) for excerpt in excerpts]
    clipped = max((clipped_share(samples, piece_len) for _, samples in whole), default=0)
    found = Diagnosis(clipped=clipped if clipped >= _CLIPPED else 0)
    whole = [(e, s) for e, s in whole if e.noticed or holds_a_signal(s, piece_len)]
    short = [samples[max(0, e.peak - near) : e.peak + near] for e, samples in whole]
    decoder = _Decoder(link, band)
    for samples in short + [samples for _, samples in whole if len(samples) > 2 * near]:
        if len(samples) < piece_len:
            continue
        decoder.load(samples)
        trials = _trials(link, list(_guesses(Spectrum(samples, piece_len), link, band)))
        for _, group in itertools.groupby(trials, key=lambda trial: _changes(trial, link)):
            results = []
            for trial in group:
                if give_up() or time.thread_time() > deadline:
                    return found
                results.append((decoder.decode(trial), trial))
            packets, trial = max(results, key=lambda result: len(result[0]))
            if packets:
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


class _Decoder:
    """Keeps its receivers, which take far longer to make than to run, and its converted samples."""

    def __init__(self, link: Link, band: Band) -> None:
        self._link, self._band = link, band
        self._receivers: dict[Link, Demodulator] = {}

    def load(self, samples: Samples) -> None:
        self._samples = samples
        self._converted: dict[tuple[_Guess, bool], Samples] = {}

    def decode(self, trial: _Trial) -> list[Packet]:
        """Strictly, since a weak burst of one code can pass for a packet of another."""
        settings = {
            "code": trial.code,
            "framing": trial.framing,
            "samp_rate": trial.guess.samp_rate,
        }
        try:
            link = changed(self._link, **settings, max_cfo_hz=None)
            link = changed(link, max_cfo_hz=widest_cfo_hz(link))
            samples = self._convert(link, trial.guess, trial.swap)
        except ValueError:  # such a link cannot be
            return []
        if link not in self._receivers:
            self._receivers[link] = Demodulator(link, strict=True)
        return self._receivers[link].push(samples) + self._receivers[link].flush()

    def _convert(self, link: Link, guess: _Guess, swap: bool) -> Samples:
        if (guess, swap) not in self._converted:
            offset_hz = -guess.offset_hz if swap else guess.offset_hz
            samples = swapped(self._samples) if swap else self._samples
            self._converted[guess, swap] = down_convert(
                link, self._band.samp_rate, offset_hz, samples
            )
        return self._converted[guess, swap]


def _explained(
    found: Diagnosis, trial: _Trial, packets: list[Packet], link: Link, band: Band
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
