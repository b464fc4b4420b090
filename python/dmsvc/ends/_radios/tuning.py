"""Opens a radio, and finds the settings of it that carry a link.

Drivers take the nearest value that they can do, or echo one that they cannot. So each setting is
checked against the radio's range before, and read back after.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..._native.link import Link
from ..._native.radio import half_bandwidth_hz
from .._band import Band
from .._units import engineering, hertz
from .devices import Device, Ranges, open_device
from .radio import Radio

log = logging.getLogger(__package__)

_SAME_RATE = 2e-6  # far below any clock's error, so not worth a resampler
_RATE_TOLERANCE = 20e-6
_FREQ_TOLERANCE_HZ = 1e3
_GAIN_TOLERANCE_DB = 0.25
_CHEAP_RATE = 4e6  # the most that is spent on keeping a narrow link clear of aliases


@dataclass(frozen=True)
class Tuned:
    """A radio that is ready to stream."""

    radio: Radio
    block: Any
    ports: Sequence[int]
    samp_rate: float
    offset_hz: float
    """How far the link's centre lies above that of the samples."""


def open_radio(
    radio: Radio, link: Link, transmit: bool, channels: Sequence[int] = (0,), bursts: bool = False
) -> Tuned:
    try:
        device = open_device(radio, transmit, channels, bursts)
        for freq in radio.freq, radio.freq + radio.lo_offset:
            _require("the frequency", freq, device.frequencies(), "Hz")
        rate, offset_hz = _set_rate_and_frequency(device, radio, link)
        _set_bandwidth(device, radio, link)
        _set_front_end(device, radio)
    except ValueError as error:
        raise ValueError(f"{radio}: {one_line(error)}") from error
    except (RuntimeError, LookupError) as error:
        raise OSError(f"cannot open {radio}: {one_line(error)}") from error
    return Tuned(radio, device.block, device.ports, rate, offset_hz)


def one_line(error: object) -> str:
    return " ".join(str(error).split())


def _require(name: str, value: float, ranges: Ranges, unit: str) -> None:
    """A driver that lists nothing is taken at its word."""
    if ranges and not any(low <= value <= high for low, high in ranges):
        allowed = [
            engineering(low) if low == high else f"from {engineering(low)} to {engineering(high)}"
            for low, high in ranges
        ]
        raise ValueError(f"{name} must be {' or '.join(allowed)} {unit}, not {engineering(value)}")


def _set_rate_and_frequency(device: Device, radio: Radio, link: Link) -> tuple[float, float]:
    """The rate, and the part of the oscillator's offset that the host has to make up for."""
    rate = _set_rate(device, radio, link, link.samp_rate)  # first: a mixer's range depends on it
    if not Band(rate).holds(link):
        raise ValueError(
            f"its {engineering(rate)} samples/s are too few for a link at "
            f"{engineering(link.samp_rate)}"
        )
    if not radio.lo_offset:
        _tune(device, radio.freq)
        return rate, 0.0
    results = [device.tune(port, radio.freq, radio.lo_offset) for port in device.ports]
    if all(
        abs(centre - radio.freq) <= _FREQ_TOLERANCE_HZ
        and math.isclose(oscillator - radio.freq, radio.lo_offset, rel_tol=0.25)
        for centre, oscillator in results
    ):
        return rate, 0.0
    rate = _set_rate(device, radio, link, link.samp_rate + 2 * abs(radio.lo_offset))
    if not Band(rate, radio.lo_offset).holds(link):
        raise ValueError(
            f"it has no digital mixer for an offset of {hertz(radio.lo_offset)}, and its "
            f"{engineering(rate)} samples/s are too few for the host to make up for that"
        )
    _tune(device, radio.freq + radio.lo_offset)
    return rate, -radio.lo_offset


def _tune(device: Device, freq: float) -> None:
    for port in device.ports:
        centre, _ = device.tune(port, freq, 0)
        if abs(centre - freq) > _FREQ_TOLERANCE_HZ:
            raise ValueError(f"it tunes to {hertz(centre)} when asked for {hertz(freq)}")


def _set_rate(device: Device, radio: Radio, link: Link, needed: float) -> float:
    if radio.samp_rate is None:
        rate = device.set_rate(_choose_rate(device, link.samp_rate, needed))
    else:
        _require("the radio's rate", radio.samp_rate, device.rates(), "samples/s")
        rate = device.set_rate(radio.samp_rate)
        if abs(rate / radio.samp_rate - 1) > _RATE_TOLERANCE:
            raise ValueError(
                f"it runs at {rate:.9g} samples/s when asked for {radio.samp_rate:.9g}: "
                "give that as the radio's rate, or none"
            )
    return link.samp_rate if abs(rate / link.samp_rate - 1) <= _SAME_RATE else rate


def _choose_rate(device: Device, link_rate: float, needed: float) -> float:
    """The lowest rate that is enough: within a range, a multiple of the link's if there is one."""
    rates = device.rates() or [(0, math.inf)]
    if not device.has_mixer():
        # Below its narrowest analogue filter such a radio aliases. That keeps a HackRF at 2M.
        narrowest = min(device.bandwidths(), default=(0, 0))[0]
        needed = max(needed, narrowest if narrowest <= _CHEAP_RATE else 0)
    for low, high in rates:
        if needed <= high:
            least = max(low, needed)
            multiple = math.ceil(least / link_rate) * link_rate
            return multiple if multiple <= high else least
    return rates[-1][1]


def _set_bandwidth(device: Device, radio: Radio, link: Link) -> None:
    """The analogue filter lies round the oscillator, whoever makes up for that one's offset."""
    available = device.bandwidths()
    least = 2 * (half_bandwidth_hz(link) + abs(radio.lo_offset))
    if available and 0 < available[-1][1] < least:
        raise ValueError(
            f"its analogue filter is at most {hertz(available[-1][1])} wide, and the link with "
            f"its offset needs {hertz(least, 4)}"
        )
    if radio.bandwidth is not None:
        if not available:
            raise ValueError("it has no analogue bandwidth to set")
        if radio.bandwidth < least:
            raise ValueError(
                f"a bandwidth of {hertz(radio.bandwidth)} would cut into the link, "
                f"which needs {hertz(least, 4)}"
            )
        _require("the bandwidth", radio.bandwidth, available, "Hz")
        bandwidth = radio.bandwidth
    elif available and available[0][0] < available[-1][1]:
        wanted = link.samp_rate + 2 * abs(radio.lo_offset)
        enough = (max(low, wanted) for low, high in available if high >= wanted)
        bandwidth = next(enough, available[-1][1])
    else:
        return
    for port in device.ports:
        device.set_bandwidth(port, bandwidth)


def _set_front_end(device: Device, radio: Radio) -> None:
    if radio.antenna is not None:
        if radio.antenna not in (names := device.antennas()):
            raise ValueError(f"antenna must be one of {', '.join(names)}, not {radio.antenna!r}")
        for port in device.ports:
            device.set_antenna(port, radio.antenna)
    if radio.gain is not None:
        _require("gain", radio.gain, device.gains(), "dB")
        for taken in {device.set_gain(port, radio.gain) for port in device.ports}:
            if abs(taken - radio.gain) > _GAIN_TOLERANCE_DB:
                log.warning("%s has set a gain of %g dB for %g", radio, taken, radio.gain)
