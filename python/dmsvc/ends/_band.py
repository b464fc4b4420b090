"""Where a link lies in the samples of a radio or a recording, and how far round it to search."""

import dataclasses
import logging
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native.link import Demodulator, Link
from .._native.radio import half_bandwidth_hz
from .._units import hertz
from ._recordings import Reader, Recording, differences

log = logging.getLogger(__package__)

Rows = NDArray[np.complex64]
"""Samples of the shape (antennas, count)."""

DEFAULT_PPM = 40.0
_PROBE_LEN = 1 << 23
_LINK_FIELDS = ("code", "samp_rate", "framing", "fft_len", "cp_len", "max_cfo_hz")


@dataclasses.dataclass(frozen=True)
class Band:
    samp_rate: float
    offset_hz: float = 0.0
    """How far the link's centre lies above that of the samples."""
    freq: float | None = None
    """The link's centre, if it is known."""

    @property
    def centre(self) -> float | None:
        return None if self.freq is None else self.freq - self.offset_hz

    def holds(self, link: Link) -> bool:
        return abs(self.offset_hz) + half_bandwidth_hz(link) <= self.samp_rate / 2


def swapped(samples: Rows) -> Rows:
    """With I and Q exchanged, which mirrors the band."""
    return np.complex64(1j) * samples.conj()


def changed(link: Link, **changes: Any) -> Link:
    return Link(**{name: getattr(link, name) for name in _LINK_FIELDS} | changes)


def widest_cfo_hz(link: Link) -> float:
    """The most that `max_cfo_hz` may be."""
    subcarriers = min(link.code.m / 4, (link.fft_len - link.code.m) / 2)
    return subcarriers * (link.samp_rate / link.fft_len)


def searching(link: Link, freq: float | None, ppm: float | None) -> Link:
    """The link with a search over `ppm` of `freq`. By default it only widens a default search."""
    if ppm is None:
        if not freq or link != changed(link, max_cfo_hz=None):
            return link
        wanted = max(link.max_cfo_hz, DEFAULT_PPM * 1e-6 * abs(freq))
    elif not 0 <= ppm < math.inf:
        raise ValueError(f"ppm must be 0 or more, not {ppm}")
    elif not freq:
        raise ValueError("ppm needs the centre frequency: give freq")
    else:
        wanted = ppm * 1e-6 * abs(freq)
    if wanted > (widest := widest_cfo_hz(link)):
        log.warning(
            "this link can search only %.3g ppm of %s (%s either way), not %g: "
            "a higher rate allows more",
            *(1e6 * widest / abs(freq), hertz(freq), hertz(widest, 3)),
            DEFAULT_PPM if ppm is None else ppm,
        )
    return changed(link, max_cfo_hz=min(wanted, widest))


def link_in(reader: Reader, link: Link | None) -> Link:
    """The link to use. A recording may hold several signals, so other settings only warn."""
    stored = reader.metadata.link
    if problem := reader.metadata.link_problem:
        log.warning("%s: ignoring the stored link settings: %s", reader.name, problem)
    link = link or stored
    if link is None:
        raise ValueError(f"{reader.name} does not state its link: give one")
    if stored and link is not stored and (others := differences(stored, link)):
        log.warning("%s was made with %s", reader.name, "; ".join(others))
    return link


def band_in(reader: Reader, given: Recording, link: Link) -> Band:
    """What was given overrides a file's name, but must not contradict its header."""
    found = reader.metadata
    rate = _rate_of(reader, given.samp_rate, link)
    if math.isclose(rate, link.samp_rate, rel_tol=1e-6):
        rate = link.samp_rate
    if given.lo_offset is not None or given.freq is None or not found.freq:
        offset_hz = found.offset_hz if given.lo_offset is None else -given.lo_offset
        freq = found.freq + offset_hz if given.freq is None and found.freq else given.freq
        return Band(rate, offset_hz, freq)
    band = Band(rate, given.freq - found.freq, given.freq)
    if band.holds(link):
        return band
    if "freq" not in found.from_name:
        low, high = (hertz(found.freq + side * rate / 2) for side in (-1, 1))
        raise ValueError(
            f"{reader.name} covers {low} to {high}, and a link at {hertz(given.freq)} "
            "does not lie within that: check --freq and --rate"
        )
    log.warning(
        "%s: %s overrides the %s in the name", reader.name, *map(hertz, (given.freq, found.freq))
    )
    return Band(rate, 0.0, given.freq)


def _rate_of(reader: Reader, given: float | None, link: Link) -> float:
    stated = reader.metadata.samp_rate
    if stated is None:
        return given or link.samp_rate
    if given is None and Band(stated).holds(link) and not _is_misnamed(reader, link):
        return stated
    rate = given or link.samp_rate
    if not math.isclose(rate, stated, rel_tol=1e-6):
        conflict = f"{reader.name}: a rate of {rate:.9g} samples/s was given"
        if "samp_rate" not in reader.metadata.from_name:
            narrow = "" if given else ", which cannot hold such a link"
            raise ValueError(
                f"{conflict}, but the {reader.metadata.header} says {stated:.9g}{narrow}"
            )
        log.warning("%s, and overrides the %.9g in the name", conflict, stated)
    return rate


def _is_misnamed(reader: Reader, link: Link) -> bool:
    """Whether only a file's name states another rate than the link's, and its start belies that.

    Nothing else tells a narrow link in a wide recording from a name that the link's rate is to
    override.
    """
    found = reader.metadata
    if "samp_rate" not in found.from_name or found.samp_rate == link.samp_rate:
        return False
    if reader.recording._is_pipe():
        return False
    demodulator, count = Demodulator(link, strict=True), 0
    with reader.recording._open() as again:
        for chunk in again.chunks([0]):
            if chunk is not None and (demodulator.push(chunk[0]) or count > _PROBE_LEN):
                break
            count += 0 if chunk is None else chunk.size
    demodulator.flush()
    return demodulator.counters.delivered > 0
