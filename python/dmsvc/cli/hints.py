"""Puts into words why nothing was decoded, and which option cures it."""

import argparse
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from .. import ends
from .._units import engineering, hertz

MUST_AGREE = "the transmitter's --preset or --scheme, --framing, --rate, --fft-len and --cp-len"
_SEARCH_MARGIN = 1.25  # oscillators drift
_FIRST_LOOK_S = 3.0


class Watch:
    """Diagnoses a radio that gives no packet: after 3 s, then after twice the time, and so on.

    It does that in a thread, so that packets, faults and signals are not kept waiting.
    """

    def __init__(self, receiver: ends.Receiver, args: argparse.Namespace) -> None:
        self.found = ends.Diagnosis()
        self._receiver, self._args = receiver, args
        self._due = _FIRST_LOOK_S * receiver.samp_rate
        self._pool = ThreadPoolExecutor(1)
        self._running: Future[ends.Diagnosis] | None = None
        self._closing = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        self._pool.shutdown()

    def news(self) -> list[str]:
        """Call it regularly while no packet has come."""
        if self._running and self._running.done():
            before, self.found, self._running = self.found, self._running.result(), None
            if self.found.decodes or not before:
                return causes(self.found, self._args, self._receiver)
        if not (self._running or self.found.decodes) and self._receiver.samples > self._due:
            self._due *= 2
            self._running = self._pool.submit(self._receiver.diagnose, self._closing.is_set)
        return []


def causes(
    found: ends.Diagnosis, args: argparse.Namespace, receiver: ends.Receiver, centred: bool = True
) -> list[str]:
    """A line for each thing that was found. If the samples are `centred`, --freq moves the link."""
    lines = []
    if found.samp_rate:
        rates = f"--rate {engineering(found.samp_rate)}"
        if args.recording is not None:
            rates += f" --radio-rate {engineering(receiver.samp_rate)}"
        lines.append(f"the bursts are of a link with another rate: give {rates}")
    if found.swapped_iq:
        cure = "leave out" if args.swap_iq else "give"
        lines.append(f"the bursts have I and Q swapped: {cure} --swap-iq")
    if found.offset_hz is not None:
        lines.append(_offset(found.offset_hz, args, receiver, not found.samp_rate, centred))
    if found.framing:
        lines.append(f"the bursts have {found.framing} framing: give --framing {found.framing}")
    if found.preset:
        cure = f"--preset {found.preset}" + " in place of --scheme" * bool(args.scheme)
        lines.append(f"the bursts are of another preset: give {cure}")
    if found.clipped:
        cure = "lower --gain" if args.recording is None else "record again with a lower --gain"
        lines.append(f"the samples are clipped, {found.clipped:.0%} of the loudest: {cure}")
    return lines


def no_cause(receiver: ends.Receiver) -> str:
    link = receiver.link
    if receiver.samples == 0:
        return "there were no samples: the input is empty"
    shortest = round(link.burst_len(link.min_payload) * receiver.samp_rate / link.samp_rate)
    if receiver.samples < shortest:
        return (
            f"the shortest burst has {shortest:,} samples, and there were {receiver.samples:,}: "
            f"the input is too short, or {MUST_AGREE} differ"
        )
    if receiver.counters.detected:
        return f"bursts were found but not decoded: they are weak or cut, or {MUST_AGREE} differ"
    return f"no burst was found: check the frequency, the gain, the sample type, and {MUST_AGREE}"


def _offset(
    offset_hz: float, args: argparse.Namespace, receiver: ends.Receiver, widen: bool, centred: bool
) -> str:
    freq, link = receiver.freq, receiver.link
    size, cures = hertz(abs(offset_hz), 3), []
    if freq:
        size += f" ({1e6 * abs(offset_hz / freq):,.0f} ppm)"
    if widen and abs(offset_hz) <= (widest := ends.widest_cfo_hz(link)):
        search = min(float(f"{_SEARCH_MARGIN * abs(offset_hz):.2g}"), int(widest))
        cures.append(f"--max-cfo {engineering(search)}" + " in place of --ppm" * bool(args.ppm))
    if freq and centred:
        cures.append(f"--freq {engineering(round(freq + offset_hz, -2))}")
    else:
        cures.append(f"--lo-offset {engineering(round(-receiver.offset_hz - offset_hz, -2))}")
    side = "above" if offset_hz > 0 else "below"
    return (
        f"the bursts have a frequency offset: they lie {size} {side} "
        f"the centre, beyond the {hertz(link.max_cfo_hz, 3)} searched: give {', or '.join(cures)}"
    )
