"""Runs a sweep point by point, saving as it goes."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from typing import Any

from numpy.typing import ArrayLike
from tqdm import tqdm

from .._native.link import Link
from . import _channels, _plan, _workers
from ._checks import number, whole
from ._count import Stop, count
from ._result import FilePath, Point, Result

SAVE_SECONDS = 1.0


def run(
    scheme: Any,
    *,
    snr_db: ArrayLike | None = None,
    ebn0_db: ArrayLike | None = None,
    vary: Mapping[str, Any] | None = None,
    channel: str = "awgn",
    delay_spread_ns: float | None = None,
    spacing_hz: float | None = None,
    decoder: str | None = None,
    effort: int | None = None,
    false_alarm: float | None = None,
    strict: bool = False,
    payload_bytes: int | None = None,
    cfo_hz: float | None = None,
    errors: int | None = 100,
    packets: float | None = 1e7,
    seconds: float | None = None,
    min_bler: float = 0.0,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
    label: str | None = None,
    progress: bool = False,
    on_point: Callable[[Point], None] | None = None,
) -> Result:
    """Measure the error rate at each level of `snr_db` or `ebn0_db`.

    Args:
        scheme: A Code, a Baseline or an object with `bits`, `m`, `encode` and `decode`, which are
            told the channel; or a Link, whose receiver is told nothing.
        vary: Values for any of the scheme's `params`, or for "effort". Every choice is a curve.
        channel: "awgn", "rayleigh", a T-tap channel such as "8-tap", "tdl-a", "tdl-b" or "tdl-c".
        delay_spread_ns, spacing_hz: Of a TDL channel; 300 ns and 30 kHz by default.
        decoder, effort, false_alarm: As for Decoder.
        strict: As for Demodulator. This and the next two are for a Link.
        payload_bytes: In message framing; 32 by default.
        cfo_hz: Frequency offsets are uniform within this; by default the link's `max_cfo_hz`.
        errors, packets, seconds: A point ends at the first of these limits. None lifts one.
        min_bler: A curve ends after its first point below this rate.
        workers: Threads or processes; by default one for each core. The counts are the same.
        scheduler: The address of a Dask scheduler to run on instead.
        out: A JSON file that is kept up to date. If it exists, the sweep resumes from it.
        progress: Show a bar, if standard error is a terminal.
        on_point: Called with each point when it ends or is interrupted.
    """
    if (snr_db is None) == (ebn0_db is None):
        raise ValueError("give either snr_db or ebn0_db")
    axis = "snr_db" if ebn0_db is None else "ebn0_db"
    swept = _plan.levels(axis, snr_db if ebn0_db is None else ebn0_db)
    stop = _stop(errors, packets, seconds)
    min_bler = number("min_bler", min_bler, 0, 1)
    decoding = _given(algorithm=decoder, effort=effort, false_alarm=false_alarm)
    linking = _given(strict=strict or None, payload_bytes=payload_bytes, cfo_hz=cfo_hz)
    link = scheme if isinstance(scheme, Link) else None
    if link is not None:
        if snr_db is not None:
            raise ValueError(
                "a link is swept over Eb/N0, which counts pilots and prefixes, not SNR"
            )
        if spacing_hz is not None:
            raise ValueError("spacing_hz is for the code alone; a link's is samp_rate / fft_len")
        if str(channel).lower() in _channels.TDL:
            spacing_hz = link.samp_rate / link.fft_len
        scheme = link.code
    settings = {
        "scheme": _plan.describe_scheme(scheme),
        "decoder": _plan.describe_decoder(scheme, link, decoding),
        "link": _plan.describe_link(link, linking),
        "channel": _channels.describe(channel, delay_spread_ns, spacing_hz),
        "seed": whole("seed", seed, 0, 2**64 - 1),
    }
    curves = list(_plan.curves(scheme, settings, axis, swept, vary or {}))
    jobs = [job for curve in curves for _, job in curve]

    result = _resume(out, _plan.plain(settings))
    result.label = label or result.label
    result.axis = axis
    result.stop = vars(stop) | {"min_bler": min_bler}
    with _workers.start(jobs, workers, scheduler) as pool:
        if out is not None:
            result.save(out)  # an unwritable file fails before any work is done
        for row, curve in enumerate(curves):
            for index, (empty, job) in enumerate(curve, row * len(swept)):
                place = _place(result, empty)
                with closing(count(result.points[place], stop, pool, index, job.stride)) as steps:
                    title = f"{result.label} [{index + 1}/{len(jobs)}]" if progress else None
                    try:
                        _follow(steps, result, place, stop, out, title)
                    finally:
                        if on_point is not None and result.points[place].packets:
                            on_point(result.points[place])
                if result.points[place].bler < min_bler:
                    break
    return result


def _given(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


def _stop(errors: int | None, packets: float | None, seconds: float | None) -> Stop:
    if errors is None and packets is None and seconds is None:
        raise ValueError("one of errors, packets and seconds must set a limit")
    return Stop(
        None if errors is None else whole("errors", errors, 1, 10**15),
        None if packets is None else whole("packets", packets, 1, 10**15),
        None if seconds is None else number("seconds", seconds, 1e-3, 1e9),
    )


def _resume(path: FilePath | None, settings: dict[str, Any]) -> Result:
    if path is None or not os.path.isfile(path) or os.path.getsize(path) == 0:
        return Result(_plan.default_label(settings), settings)
    result = Result.load(path)
    if result.settings != settings:
        raise ValueError(
            f"{path} holds another sweep ({', '.join(_differences(result.settings, settings))}); "
            "name a new file or delete this one"
        )
    return result


def _differences(old: Any, new: Any, name: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{name}.{key}".lstrip("."))
    elif old != new:
        yield f"{name} is {old!r} there and {new!r} here"


def _place(result: Result, empty: Point) -> int:
    """The index of this point in the result, which gains it if need be."""
    for place, point in enumerate(result.points):
        if (point.ebn0_db, point.vary) == (empty.ebn0_db, empty.vary):
            return place
    result.points.append(empty)
    return len(result.points) - 1


def _follow(
    steps: Iterator[Point],
    result: Result,
    place: int,
    stop: Stop,
    out: FilePath | None,
    title: str | None,
) -> None:
    """Record a point as it grows. A title asks for a progress bar."""
    stored, stored_at = result.points[place], time.monotonic()
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    hidden = None if title else True  # None hides it unless there is a terminal
    try:
        with tqdm(
            desc=title,
            total=1,
            initial=min(1, stop.share(stored)),
            bar_format=layout,
            leave=False,
            disable=hidden,
            miniters=0,
            smoothing=0,
        ) as bar:
            for point in steps:
                result.points[place] = point
                bar.set_postfix_str(f"{point.errors} errors in {point.packets:,}", refresh=False)
                bar.update(min(0.999, stop.share(point)) - bar.n)
                if out is not None and time.monotonic() - stored_at > SAVE_SECONDS:
                    result.save(out)
                    stored, stored_at = point, time.monotonic()
    finally:
        if out is not None and result.points[place] is not stored:
            result.save(out)
