"""Runs a sweep point by point, saving as it goes."""

from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from typing import Any

from numpy.typing import ArrayLike
from tqdm import tqdm

from .._native.link import Link
from . import _channels, _plan, _workers
from ._checks import number, whole
from ._count import Stop, count
from ._journal import Journal
from ._result import FilePath, Point, Result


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
    antennas: int = 1,
    doppler_hz: float | None = None,
    tx_antennas: int = 1,
    load: ArrayLike | None = None,
    cancel: bool = True,
    _check_only: bool = False,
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
        antennas: 1 to 4, each with its own fading and noise. Levels are per antenna.
        doppler_hz: For a Link in a fading channel: the largest shift of Jakes's spectrum.
        tx_antennas: For a Link: 1, or 2 with half the power each. Eb/N0 counts both together.
        load: For a Link: many senders start so many bursts in a burst length, on average. One
            value or several. Eb/N0 is then each sender's, against noise alone.
        cancel: For a Link, as for Demodulator.
    """
    if (snr_db is None) == (ebn0_db is None):
        raise ValueError("give either snr_db or ebn0_db")
    axis = "snr_db" if ebn0_db is None else "ebn0_db"
    swept = _plan.levels(axis, snr_db if ebn0_db is None else ebn0_db)
    stop = _stop(errors, packets, seconds)
    min_bler = number("min_bler", min_bler, 0, 1)
    decoding = _given(algorithm=decoder, effort=effort, false_alarm=false_alarm)
    linking = _given(strict=strict or None, payload_bytes=payload_bytes, cfo_hz=cfo_hz)
    linking |= {} if cancel else {"cancel": False}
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
        "channel": _channels.describe(channel, delay_spread_ns, spacing_hz)
        | _channels.describe_ends(antennas, tx_antennas, doppler_hz, link),
        "seed": whole("seed", seed, 0, 2**64 - 1),
    }
    curves = list(_plan.curves(scheme, settings, axis, swept, vary or {}))
    if load is not None:
        curves = _plan.at_loads(curves, link, load)
    jobs = [job for curve in curves for _, job in curve]

    journal = Journal(out, Result(_plan.default_label(settings), _plan.plain(settings)))
    result = journal.result
    result.label, result.axis = label or result.label, axis
    result.stop = vars(stop) | {"min_bler": min_bler}
    with _workers.start(jobs, workers, scheduler) as pool:
        if _check_only:
            return result
        journal.save()  # an unwritable file fails before any work is done
        try:
            for row, curve in enumerate(curves):
                for index, (empty, job) in enumerate(curve, row * len(swept)):
                    place = journal.place(empty)
                    title = f"{result.label} [{index + 1}/{len(jobs)}]" if progress else None
                    steps = count(result.points[place], stop, pool, index, job.stride)
                    try:
                        _follow(steps, journal, place, stop, title)
                    finally:
                        if on_point is not None and result.points[place].packets:
                            on_point(result.points[place])
                    if result.points[place].bler < min_bler:
                        break
        finally:
            journal.save()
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


def _follow(
    steps: Generator[Point, None, None], journal: Journal, place: int, stop: Stop, title: str | None
) -> None:
    """Record a point as it grows. A title asks for a progress bar."""
    bar = tqdm(
        desc=title,
        total=1,
        initial=min(1, stop.share(journal.result.points[place])),
        bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}",
        leave=False,
        disable=None if title else True,  # None hides it unless there is a terminal
        miniters=0,
        smoothing=0,
    )
    with bar, closing(steps):
        for point in steps:
            journal.record(place, point)
            bar.set_postfix_str(f"{point.errors} errors in {point.packets:,}", refresh=False)
            bar.update(min(0.999, stop.share(point)) - bar.n)
