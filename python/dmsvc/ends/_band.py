"""Where a link lies in the samples of a radio or a recording, and how far round it to search."""

import dataclasses
import logging
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native.link import Link
from .._native.radio import RxStream, half_bandwidth_hz
from .._units import hertz
from ._capture import Capture
from ._recordings import Recording, RecordingReader, differences

log = logging.getLogger(__package__)

Rows = NDArray[np.complex64]
"""Samples of the shape (antennas, count)."""

DEFAULT_PPM = 40.0
_PROBE_LEN = 1 << 23
_MOST_NAMED = 4  # bands, in a message
_LINK_FIELDS = ("code", "samp_rate", "framing", "fft_len", "cp_len", "max_cfo_hz")


@dataclasses.dataclass(frozen=True)
class Band:
    samp_rate: float
    offset_hz: float = 0.0
    """How far the link's centre lies above that of the samples."""
    freq: float | None = None
    """The link's centre, if it is known."""
    fixed: bool = False
    """Whether the link stays at `freq` when the samples are retuned, or else keeps its offset."""
    stated: float | None = None
    """The centre that these samples state, which an option may have corrected."""

    @property
    def centre(self) -> float | None:
        return None if self.freq is None else self.freq - self.offset_hz

    def holds(self, link: Link) -> bool:
        return abs(self.offset_hz) <= math.floor(self.samp_rate / 2 - half_bandwidth_hz(link))

    def at(self, centre: float | None) -> "Band":
        """That of a capture which states this centre."""
        if not centre or centre == self.stated:
            return self
        if self.fixed and self.freq is not None:
            return dataclasses.replace(self, offset_hz=self.freq - centre, stated=centre)
        return dataclasses.replace(self, freq=centre + self.offset_hz, stated=centre)


def swapped(samples: Rows) -> Rows:
    """With I and Q exchanged, which mirrors the band."""
    return np.complex64(1j) * samples.conj()


def changed(link: Link, **changes: Any) -> Link:
    return Link(**{name: getattr(link, name) for name in _LINK_FIELDS} | changes)


def widest_cfo_hz(link: Link) -> float:
    """The most that the link's `max_cfo_hz` may be."""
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


def link_in(reader: RecordingReader, link: Link | None) -> Link:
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


def band_in(reader: RecordingReader, given: Recording, link: Link, swap_iq: bool = False) -> Band:
    """That of the first capture which holds the link.

    What was given overrides a file's name, but must not contradict its header.
    """
    found = reader.metadata
    offset_hz = found.offset_hz if given.lo_offset is None else -given.lo_offset
    rate = _rate_of(reader, given.samp_rate, link, Band(link.samp_rate, offset_hz), swap_iq)
    if math.isclose(rate, link.samp_rate, rel_tol=1e-6):
        rate = link.samp_rate
    freq = found.link_freq if given.freq is None and given.lo_offset is None else given.freq
    band = Band(rate, offset_hz, freq, fixed=freq is not None)
    if freq is None:
        band = band.at(found.freq)
    elif "freq" in found.from_name and not _name_stands(reader, link, band, swap_iq):
        message = "%s: %s overrides the %s in the name"
        log.warning(message, reader.name, hertz(freq - offset_hz), hertz(found.freq or 0))
        found.overrule("freq")
    elif given.lo_offset is not None or not found.freq:
        band = dataclasses.replace(band, stated=found.freq)
    else:
        band = _first_that_holds(reader, link, band)
    if found.link_freq is not None:
        made, used = found.link_freq, band.freq or 0
    else:
        made, used = ((found.freq or 0) + hz for hz in (found.offset_hz, band.offset_hz))
    if found.link and abs(made - used) > 0.5:
        where = "at" if found.freq else "off the centre by"
        message = "%s was made with the link %s %s, not %s"
        log.warning(message, reader.name, where, hertz(made), hertz(used))
    return band


def outside(name: str, band: Band, centres: Iterable[float]) -> ValueError:
    """The error for a recording none of whose captures holds the link."""
    listed = sorted(set(centres))
    spans = [
        " to ".join(hertz(centre + side * band.samp_rate / 2) for side in (-1, 1))
        for centre in listed[:_MOST_NAMED]
    ]
    covers = ", ".join(spans) + ", ..." * (len(listed) > _MOST_NAMED)
    return ValueError(
        f"{name} covers {covers}, and a link at {hertz(band.freq or 0)} "
        "does not lie within that: check --freq and --rate"
    )


def _first_that_holds(reader: RecordingReader, link: Link, band: Band) -> Band:
    found = reader.metadata
    if found.freq and band.at(found.freq).holds(link):
        return band.at(found.freq)
    if found.centres is None and reader.recording._is_pipe():  # only time will tell
        return band.at(band.freq)
    seen = {found.freq or 0}
    for centre in _later_centres(reader) if found.centres is None else found.centres:
        if band.at(centre).holds(link):
            return band.at(centre)
        if len(seen) <= _MOST_NAMED:
            seen.add(centre)
    raise outside(reader.name, band, seen)


def _later_centres(reader: RecordingReader) -> Iterator[float]:
    with reader.recording.open() as again:
        yield from (c.freq for c in again.read([0]) if isinstance(c, Capture) and c.freq)


def _name_stands(reader: RecordingReader, link: Link, given: Band, swap_iq: bool) -> bool:
    """Whether the centre in a file's name agrees with where the options put the link."""
    found = reader.metadata
    named = given.at(found.freq)
    if abs(named.offset_hz - given.offset_hz) <= 0.5:
        found.guessed -= {"freq"}
        return True
    if reader.recording.lo_offset is not None or not named.holds(link):
        return False
    if "freq" not in found.guessed or not _decodes(reader, link, given, swap_iq):
        return True
    return _decodes(reader, link, named, swap_iq)


def _rate_of(
    reader: RecordingReader, given: float | None, link: Link, plain: Band, swap_iq: bool
) -> float:
    found = reader.metadata
    stated, named = found.samp_rate, "samp_rate" in found.from_name
    if stated is None:
        return given or link.samp_rate
    # Only the samples can tell a narrow link in a wide recording from a name that the link's
    # rate is to override.
    if given is None and Band(stated).holds(link):
        doubtful = named and stated != link.samp_rate
        if not (doubtful and _decodes(reader, link, plain, swap_iq)):
            return stated
    rate = given or link.samp_rate
    if not math.isclose(rate, stated, rel_tol=1e-6):
        conflict = f"{reader.name}: a rate of {rate:.9g} samples/s was given"
        if not named:
            narrow = "" if given else ", which cannot hold such a link"
            raise ValueError(f"{conflict}, but the {found.header} says {stated:.9g}{narrow}")
        log.warning("%s, and overrides the %.9g in the name", conflict, stated)
        found.overrule("samp_rate")
    return rate


def _decodes(reader: RecordingReader, link: Link, band: Band, swap_iq: bool) -> bool:
    """Whether the start of a file gives a packet in this band."""
    if reader.recording._is_pipe() or not band.holds(link):
        return False
    stream = RxStream(link, band.samp_rate, band.offset_hz, strict=True, cancel=False)
    with reader.recording.open() as again:
        for rows in (item for item in again.read([0]) if not isinstance(item, Capture)):
            with np.errstate(invalid="ignore"):
                stream.push(swapped(rows) if swap_iq else rows)
            if stream.counters.delivered or stream.samples > _PROBE_LEN:
                break
    stream.flush()
    return stream.counters.delivered > 0
