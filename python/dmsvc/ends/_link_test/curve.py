"""A result file to which link tests add their points."""

import dataclasses
import os

from ..._native.link import Link
from .counter import LinkTestResult


class MeasuredCurve:
    """Opens a result file for `dmsvc plot`, which need not exist yet.

    It refuses one that holds a simulation, or the tests of another link.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        link: Link,
        strict: bool = False,
        antennas: int = 1,
        label: str | None = None,
    ) -> None:
        from ...sim._journal import Journal  # SciPy is slow to import
        from ...sim._result import Result

        shape = {key: getattr(link, key) for key in ("samp_rate", "framing", "fft_len", "cp_len")}
        settings = {
            "measured": True,
            "code": getattr(link.code, "params", repr(link.code)),
            "link": shape | {"strict": strict, "antennas": antennas},
        }
        self._link = link
        self._journal = Journal(path, Result("measured", settings, "ebn0_db"))
        self._journal.result.label = label or self._journal.result.label

    def add(self, result: LinkTestResult, ebn0_db: float, seconds: float = 0.0) -> None:
        """Saves one more point. Tests of one size at one level add up."""
        from ...sim._result import Point

        link, journal = self._link, self._journal
        bits = link.code.bits if link.framing == "packet" else 8 * result.size
        vary = {} if link.framing == "packet" else {"size": result.size}
        place = journal.place(Point(None, round(ebn0_db, 2), vary, bits, link.code.m))
        point = journal.result.points[place]
        more = {
            "packets": result.sent,
            "errors": result.errors,
            "missed": result.lost,
            "wrong": result.errors - result.lost,
            "seconds": seconds,
        }
        totals = {name: getattr(point, name) + count for name, count in more.items()}
        journal.record(place, dataclasses.replace(point, **totals))
        journal.save()
