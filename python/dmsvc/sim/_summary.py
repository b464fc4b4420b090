"""Reads the numbers that the paper's claims turn on off the measured curves."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from . import _efficiency
from ._result import Point

TARGETS = (1e-3, 1e-4, 1e-5)
CURVE_HEADING = f"  {'SNR in dB for a BLER of':36}" + "".join(f"{t:14.0e}" for t in TARGETS)


def snr_for(
    points: Sequence[Point], target: float, rate: Callable[[Point], float] = lambda p: p.bler
) -> float:
    """The SNR at which the rate first falls below `target`, or infinity if it is not seen to.

    The logarithm of the rate is interpolated. A point without errors counts at its upper limit.
    """
    curve = [(p.snr_db or 0.0, rate(p) if p.errors else p.interval[1]) for p in points]
    for (left, above), (right, below) in pairwise(curve):
        if above >= target > below:
            return left + (right - left) * math.log(above / target) / math.log(above / below)
    return math.inf


def most_sensitive(curves: Mapping[str, Sequence[Point]]) -> str:
    """The curve that needs the least SNR for the lowest rate that all of them reach."""
    reached = [
        target
        for target in (1e-1, 1e-2, *TARGETS)
        if all(math.isfinite(snr_for(points, target)) for points in curves.values())
    ]
    target = min(reached, default=1e-1)
    return min(curves, key=lambda name: snr_for(curves[name], target))


def curve_lines(name: str, points: Sequence[Point]) -> Iterator[str]:
    """The SNR for each target, with the most that the intervals move it, and any floor."""
    cells = []
    for target in TARGETS:
        snr = snr_for(points, target)
        low = snr_for(points, target, lambda point: point.interval[0])
        high = snr_for(points, target, lambda point: point.interval[1])
        margin = max(snr - low, high - snr)
        margin_text = f"+-{margin:.2f}" if math.isfinite(margin) else "or so "
        cells.append(f"{snr:.2f} {margin_text}" if math.isfinite(snr) else "not reached")
    yield f"  {name:36}" + "".join(f"{cell:>14}" for cell in cells)
    if math.isinf(snr_for(points, TARGETS[-1])):
        yield f"    ends at {points[-1].snr_db:g} dB with {_rate(points[-1])}"


def alpha_lines(name: str, points: Sequence[Point], claimed: float) -> Iterator[str]:
    """The best alpha, all whose intervals overlap its, and how the claimed one fares."""
    best = min(points, key=lambda point: (point.bler, point.interval[1]))
    close = [point.vary["alpha"] for point in points if point.interval[0] <= best.interval[1]]
    (paper,) = (point for point in points if point.vary["alpha"] == claimed)
    span = f"{best.vary['alpha']:.2f} ({min(close):.2f} to {max(close):.2f})"
    yield f"  {name:11}best alpha {span}: {_rate(best)}"
    yield f"  {'':11}{f'alpha {claimed}':>30}: {_rate(paper)}"


def efficiency_line(shape: tuple[int, int, int]) -> str:
    """A shape's spectral efficiency over SSC's."""
    ratios = (
        f"{_efficiency.dm_svc(shape, qam) / _efficiency.ssc(qam):.3f} with {name}"
        for qam, name in _efficiency.QAM.items()
    )
    return f"  {shape} over SSC: {', '.join(ratios)}"


def _rate(point: Point) -> str:
    rate = f"{point.bler:.1e}" if point.errors else f"<{point.interval[1]:.1e}"
    return f"{rate} ({point.errors} in {point.packets:,})"
