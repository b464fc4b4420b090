"""The channel models, as delays and powers of Rayleigh paths."""

import re
from typing import Any

import numpy as np

from .._native.link import Link
from .._native.sim import Multipath
from ._checks import number, whole

# 3GPP TR 38.901, clause 7.7.2: delays over the delay spread, and powers in dB.
# fmt: off
TDL = {
    "tdl-a": (
        (0, 0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750, 0.7618, 1.5375, 1.8978, 2.2242,
         2.1718, 2.4942, 2.5119, 3.0582, 4.0810, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586),
        (-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7,
         -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7),
    ),
    "tdl-b": (
        (0, 0.1072, 0.2155, 0.2095, 0.2870, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.5700, 0.5283,
         1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.2790, 4.7834),
        (0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9,
         -4.8, -5.7, -7.5, -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3),
    ),
    "tdl-c": (
        (0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560, 0.6584, 0.7935, 0.8213, 0.9336,
         1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427,
         8.6523),
        (-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1,
         -5.1, -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6,
         -22.8),
    ),
}
# fmt: on
DELAY_SPREAD_NS = 300.0
SPACING_HZ = 30e3
MOST_ANTENNAS = 4


def describe(name: str, delay_spread_ns: float | None, spacing_hz: float | None) -> dict[str, Any]:
    """The channel as a result file records it, with defaults filled in."""
    key = str(name).lower()
    if key in TDL:
        spread = DELAY_SPREAD_NS if delay_spread_ns is None else delay_spread_ns
        spacing = number("spacing_hz", SPACING_HZ if spacing_hz is None else spacing_hz, 1e-3, 1e9)
        longest = 1e9 / spacing / max(TDL[key][0])  # the last path is then a whole symbol late
        return {
            "name": key,
            "delay_spread_ns": number("delay_spread_ns", spread, 0, longest),
            "spacing_hz": spacing,
        }
    if not re.fullmatch(r"awgn|rayleigh|[1-9][0-9]*-tap", key):
        raise ValueError(
            "channel must be awgn, rayleigh, T-tap (such as 8-tap), tdl-a, tdl-b or tdl-c, "
            f"not {name!r}"
        )
    if delay_spread_ns is not None or spacing_hz is not None:
        raise ValueError(f"delay_spread_ns and spacing_hz are for the TDL channels, not for {key}")
    return {"name": key}


def describe_ends(
    antennas: int, tx_antennas: int, doppler_hz: float | None, link: Link | None
) -> dict[str, Any]:
    """What a channel's record gains from antennas and motion. The defaults add nothing."""
    antennas = whole("antennas", antennas, 1, MOST_ANTENNAS)
    described: dict[str, Any] = {"antennas": antennas} if antennas > 1 else {}
    if whole("tx_antennas", tx_antennas, 1, 2) == 2:
        if link is None:
            raise ValueError("tx_antennas: only for a Link (--link), not the code alone")
        described["tx_antennas"] = 2
    if doppler_hz is None:
        return described
    if link is None:
        raise ValueError("doppler_hz: only for a Link (--link), not the code alone")
    doppler_hz = number("doppler_hz", doppler_hz, 0, link.samp_rate / 2)
    return described | ({"doppler_hz": doppler_hz} if doppler_hz else {})


def label(channel: dict[str, Any]) -> str:
    """Such as "8-tap, 100 Hz, 2 antennas"."""
    words = [channel["name"]]
    words += [f"{channel['doppler_hz']:g} Hz"] if "doppler_hz" in channel else []
    words += [f"{channel['antennas']} antennas"] if "antennas" in channel else []
    words += ["2 transmit antennas"] if "tx_antennas" in channel else []
    return ", ".join(words)


def multipath(channel: dict[str, Any], symbol_len: int, tx_delay: int = 0) -> Multipath:
    """The paths of a described channel. T-tap paths are 1 / `symbol_len` of a symbol apart.

    With a `tx_delay`, a second antenna sends so many samples after the first.
    """
    name = channel["name"]
    ends: dict[str, Any] = {"tx_delay": tx_delay}
    ends |= {key: channel[key] for key in ("antennas", "doppler_hz") if key in channel}
    if name in TDL:
        delays, powers_db = np.array(TDL[name])
        powers = 10 ** (powers_db / 10)
        delays *= channel["delay_spread_ns"] * 1e-9 * channel["spacing_hz"]
        return Multipath(delays.tolist(), (powers / powers.sum()).tolist(), **ends)
    if name.endswith("-tap"):
        taps = int(name.removesuffix("-tap"))
        if taps > symbol_len:
            raise ValueError(f"the channel must have from 1 to {symbol_len} taps, not {taps}")
        return Multipath([tap / symbol_len for tap in range(taps)], [1 / taps] * taps, **ends)
    return Multipath([], [], independent=name == "rayleigh", **ends)
