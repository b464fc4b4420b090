"""Finds the settings of a radio that carry a link.

Drivers take the nearest value that they can do, or echo one that they cannot. So each setting is
checked against the radio's range before, and read back after.
"""

import math
import time
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from ..._native.link import Link
from ..._native.radio import half_bandwidth_hz
from ..._units import engineering, hertz
from .._band import Band
from .device import Device, Direction, Ranges
from .radio import Radio

_SAME_RATE = 2e-6  # far below any clock's error, so not worth a resampler
_RATE_TOLERANCE = 20e-6
_FREQ_TOLERANCE_HZ = 1e3
_GAIN_TOLERANCE_DB = 0.25
_CHEAP_RATE = 4e6  # the most that is spent on keeping a narrow link clear of aliases
_LOCK_S = 3.0
_NO_PULSE = ("none", "internal")


class Tuned(NamedTuple):
    samp_rate: float
    """The link's, if `true_rate` is as good as that."""
    true_rate: float
    offset_hz: float
    """How far the link's centre lies above that of the samples."""
    bandwidth: float | None
    gain: float | None
    """In force. None is automatic gain."""
    stages: dict[str, float]
    """The gains that were asked for by name."""
    notes: list[str]
    """What differs from the request."""


def set_up_board(device: Device, radio: Radio, first: bool) -> list[str]:
    """What both directions share. Returns notes for the user."""
    notes = []
    if first and radio.clock_source:
        _choose(device, "clock", radio.clock_source)
        wanted = {"ref_locked"} | ({"gps_locked"} if radio.clock_source == "gpsdo" else set())

        def locked() -> bool:
            return all(state for name, state in device.locks().items() if name in wanted)

        if radio.clock_source != "internal":  # where the sensor says nothing of use
            _await(locked, f"it has not locked to the clock source {radio.clock_source}")
            if "ref_locked" not in device.locks():
                notes.append("does not show whether it has locked to its clock source")
    if first and radio.time_source:
        _choose(device, "time", radio.time_source)
        if (last := device.last_pulse_ns()) is not None and radio.time_source not in _NO_PULSE:
            missing = f"no pulse has come from the time source {radio.time_source}"
            _await(lambda: device.last_pulse_ns() != last, missing)
    # A driver ignores a key that it does not know, but may know more than it lists.
    listed = device.apply(radio.settings) if radio.settings else []
    known = f"it lists {', '.join(listed) or 'none'}"
    return notes + [
        f"may have no setting {k}: {known}" for k in radio.settings or () if k not in listed
    ]


def _choose(device: Device, kind: Literal["clock", "time"], name: str) -> None:
    if name not in (names := device.sources(kind)):
        raise ValueError(f"it has no {kind} source {name!r}: it lists {', '.join(names) or 'none'}")
    device.set_source(kind, name)


def _await(condition: Callable[[], bool], failure: str) -> None:
    deadline = time.monotonic() + _LOCK_S
    while not condition():
        if time.monotonic() > deadline:
            raise OSError(f"{failure} within {_LOCK_S:g} s: check its cable or antenna")
        time.sleep(0.05)


def tune(device: Direction, radio: Radio, link: Link, notes: list[str]) -> Tuned:
    for freq in radio.freq, radio.freq + radio.lo_offset:
        _require("the frequency", freq, device.ranges("freq"), "Hz")
    rate, offset_hz = _set_rate_and_frequency(device, radio, link)
    bandwidth = _choose_bandwidth(device, radio, link)
    if bandwidth:
        device.set_bandwidth(bandwidth)
    notes = notes + _set_front_end(device, radio)
    stages = dict(radio.gain) if isinstance(radio.gain, Mapping) else {}
    usual = link.samp_rate if abs(rate / link.samp_rate - 1) <= _SAME_RATE else rate
    return Tuned(usual, rate, offset_hz, bandwidth, device.gain(), stages, notes)


def _require(name: str, value: float, ranges: Ranges, unit: str) -> None:
    """A driver that lists nothing is taken at its word."""
    if ranges and not any(low <= value <= high for low, high in ranges):
        allowed = [
            engineering(low) if low == high else f"from {engineering(low)} to {engineering(high)}"
            for low, high in ranges
        ]
        raise ValueError(f"{name} must be {' or '.join(allowed)} {unit}, not {engineering(value)}")


def _set_rate_and_frequency(device: Direction, radio: Radio, link: Link) -> tuple[float, float]:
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
    results = [device.tune(channel, radio.freq, radio.lo_offset) for channel in device.channels]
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


def _tune(device: Direction, freq: float) -> None:
    for channel in device.channels:
        centre, _ = device.tune(channel, freq, 0)
        if abs(centre - freq) > _FREQ_TOLERANCE_HZ:
            raise ValueError(f"it tunes to {hertz(centre)} when asked for {hertz(freq)}")


def _set_rate(device: Direction, radio: Radio, link: Link, needed: float) -> float:
    if radio.samp_rate is None:
        rate = device.set_rate(_choose_rate(device, link.samp_rate, needed))
    else:
        _require("the radio's rate", radio.samp_rate, device.ranges("rate"), "samples/s")
        rate = device.set_rate(radio.samp_rate)
        if abs(rate / radio.samp_rate - 1) > _RATE_TOLERANCE:
            raise ValueError(
                f"it runs at {rate:.9g} samples/s when asked for {radio.samp_rate:.9g}: "
                "give that as the radio's rate, or none"
            )
    return rate


def _choose_rate(device: Direction, link_rate: float, needed: float) -> float:
    """The lowest rate that is enough: within a range, a multiple of the link's if there is one."""
    rates = device.ranges("rate") or [(0, math.inf)]
    if not device.has_mixer():
        # Below its narrowest analogue filter such a radio aliases. That keeps a HackRF at 2M.
        narrowest = min(device.ranges("bandwidth"), default=(0, 0))[0]
        needed = max(needed, narrowest if narrowest <= _CHEAP_RATE else 0)
    for low, high in rates:
        if needed <= high:
            least = max(low, needed)
            multiple = math.ceil(least / link_rate) * link_rate
            return multiple if multiple <= high else least
    return rates[-1][1]


def _choose_bandwidth(device: Direction, radio: Radio, link: Link) -> float | None:
    """The analogue filter lies round the oscillator, whoever makes up for that one's offset."""
    available = device.ranges("bandwidth")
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
        return radio.bandwidth
    if not available or available[0][0] == available[-1][1]:
        return None
    wanted = link.samp_rate + 2 * abs(radio.lo_offset)
    return next((max(low, wanted) for low, high in available if high >= wanted), available[-1][1])


def _set_front_end(device: Direction, radio: Radio) -> list[str]:
    if radio.antenna is not None:
        if radio.antenna not in (names := device.antennas()):
            raise ValueError(f"antenna must be one of {', '.join(names)}, not {radio.antenna!r}")
        device.set_antenna(radio.antenna)
    if radio.gain is None:
        return []
    notes, stages = [], device.gains()
    for stage, gain in (
        radio.gain if isinstance(radio.gain, Mapping) else {"": radio.gain}
    ).items():
        if stage not in stages:
            raise ValueError(f"its gain stages are {', '.join(filter(None, stages))}, not {stage}")
        _require(f"{stage} gain".strip(), gain, stages[stage], "dB")
        if abs((taken := device.set_gain(stage, gain)) - gain) > _GAIN_TOLERANCE_DB:
            notes.append(
                f"has set a gain of {taken:g} dB for {gain:g}{f' in {stage}' * bool(stage)}"
            )
    return notes
