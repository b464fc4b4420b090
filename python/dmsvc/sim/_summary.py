"""Reads the numbers that the paper's claims turn on off the measured curves."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from . import _efficiency
from ._result import Point

TARGETS = (1e-3, 1e-4, 1e-5)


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


def curve_line(name: str, points: Sequence[Point]) -> str:
    """The SNR for each target, with the span that the intervals allow, and the last point."""
    cells = []
    for target in TARGETS:
        snr = snr_for(points, target)
        low = snr_for(points, target, lambda point: point.interval[0])
        high = snr_for(points, target, lambda point: point.interval[1])
        span = f"{low:.2f} to {high:.2f}" if math.isfinite(high) else f"{low:.2f} or more"
        text = f"{snr:5.2f} ({span})" if math.isfinite(snr) else "not reached"
        cells.append(f"{target:.0e}: {text:24}")
    last = points[-1]
    return f"  {name:36}{''.join(cells)}at {last.snr_db:g} dB: {_rate(last)}"


def alpha_line(name: str, points: Sequence[Point], claimed: float) -> str:
    """The best alpha, all whose intervals overlap its, and how the claimed one fares."""
    best = min(points, key=lambda point: (point.bler, point.interval[1]))
    close = [point.vary["alpha"] for point in points if point.interval[0] <= best.interval[1]]
    (paper,) = (point for point in points if point.vary["alpha"] == claimed)
    return (
        f"  {name:14}best alpha {best.vary['alpha']:.2f} ({min(close):.2f} to {max(close):.2f}): "
        f"{_rate(best)};  alpha {claimed}: {_rate(paper)}"
    )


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
