"""What a sweep measured, and its JSON and CSV files."""

import csv
import dataclasses
import io
import json
import logging
import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scipy.special import betaincinv

from .. import _json, _outputs

log = logging.getLogger(__package__)

FORMAT = "dmsvc-sim"
VERSION = 1
MOST_BYTES = 100_000_000
COUNTS = ("errors", "missed", "rejected", "wrong", "ml_errors")  # the bits of lib/sim/trial.h
BIT_ERRORS_SHIFT = 8  # above those bits, an outcome counts the packet's wrong bits

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Point:
    """The counts at one noise level and one choice of the varied parameters."""

    snr_db: float | None  #: Per used subcarrier. None for the whole link.
    ebn0_db: float  #: For the whole link it counts pilots and prefixes.
    vary: dict[str, Any]  #: The values of the varied parameters.
    bits: int  #: In a packet.
    m: int
    effort: int | None = None  #: The decoder's, in force. None for a scheme written in Python.
    packets: int = 0
    errors: int = 0  #: Code: the best guess was wrong. Link: missed + rejected + wrong.
    missed: int = 0  #: The link's receiver noticed nothing.
    rejected: int = 0  #: Marked not valid, or detected and then dropped.
    wrong: int = 0  #: Other bits were passed on as good.
    ml_errors: int = 0  #: Errors whose guess is closer to y than the sent word. Code only.
    seconds: float = 0.0  #: Wall-clock time spent, over all runs.
    #: Code: in all best guesses. Link: in the packets that came out. None if it was not counted.
    bit_errors: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.packets, int) and self.packets >= 2**63:
            raise ValueError("packets must be below 2^63")
        for name in ("packets", *COUNTS):
            count = getattr(self, name)
            if not isinstance(count, int) or not 0 <= count <= self.packets:
                raise ValueError(f"{name} must be a whole number from 0 to packets, not {count!r}")
        if self.load is not None and not (
            isinstance(self.load, int | float) and 0 < self.load < 1e6
        ):
            raise ValueError(f"load must be a number above 0 and below 1e6, not {self.load!r}")
        if self.bit_errors is not None and not (
            isinstance(self.bit_errors, int) and self.bit_errors >= 0
        ):
            raise ValueError(f"bit_errors must be a whole number, not {self.bit_errors!r}")

    @property
    def bler(self) -> float:
        """Errors over packets; NaN before the first packet."""
        return self.errors / self.packets if self.packets else math.nan

    @property
    def load(self) -> float | None:
        """Bursts that many senders start in a burst length. None for a single sender."""
        return self.vary.get("load") if self.snr_db is None else None

    @property
    def throughput(self) -> float:
        """Bursts delivered in a burst length; NaN without a load."""
        return math.nan if self.load is None else self.load * (1 - self.bler)

    @property
    def ber(self) -> float:
        """Wrong bits over decoded bits, without a link's lost packets; NaN if unknown."""
        decoded = self.packets - (self.missed + self.rejected if self.snr_db is None else 0)
        if self.bit_errors is None or not decoded:
            return math.nan
        return self.bit_errors / (decoded * self.bits)

    @property
    def packets_per_second(self) -> float:
        """The speed of the simulation, by the wall clock; NaN before any time has passed."""
        return self.packets / self.seconds if self.seconds > 0 else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval of `bler`. Without errors it starts at 0."""
        bad, good = self.errors, self.packets - self.errors
        low = betaincinv(bad, good + 1, 0.025) if bad else 0
        high = betaincinv(bad + 1, good, 0.975) if good else 1
        return float(low), float(high)


@dataclass
class Result:
    """One sweep. `settings` holds all that its counts depend on."""

    label: str
    settings: dict[str, Any]
    axis: str = "snr_db"  #: "snr_db" or "ebn0_db", whichever was swept.
    stop: dict[str, Any] = field(default_factory=dict)  #: The last run's stopping rules.
    points: list[Point] = field(default_factory=list)
    releases: list[str] = field(default_factory=list)  #: Of gr-dmsvc, that did the counting.

    def save(self, path: FilePath) -> None:
        """Write the JSON file. A kill at any moment leaves either the old file or the new."""
        head = {"format": FORMAT, "version": VERSION} | vars(self)
        del head["points"]
        rows = ",\n".join("  " + json.dumps(_row(point)) for point in self.points)
        lines = "".join(f' "{name}": {json.dumps(value)},\n' for name, value in head.items())
        check_output(path)
        with _outputs.Draft(Path(path)) as draft:
            draft.file.write(f'{{\n{lines} "points": [\n{rows}\n ]\n}}\n'.encode())

    @classmethod
    def load(cls, path: FilePath) -> "Result":
        """Read a file that `save` wrote."""
        try:
            with open(path, "rb") as file:
                text = file.read(MOST_BYTES + 1)
            if len(text) > MOST_BYTES:
                raise ValueError(f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
            stored = _json.loads(text)
        except ValueError as error:
            raise ValueError(f"{path} is not a result file of dmsvc sim: {error}") from None
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise ValueError(f'{path} is not a result file of dmsvc sim: no "format": "{FORMAT}"')
        if stored.get("version") != VERSION:
            raise ValueError(
                f"{path} has format version {stored.get('version')!r}; this release reads {VERSION}"
            )
        try:
            stored = _json.restore_integers(stored)
            if stored["axis"] not in ("snr_db", "ebn0_db"):
                raise ValueError(f"axis must be snr_db or ebn0_db, not {stored['axis']!r}")
            points = [_point(row) for row in _listed(stored["points"])]
            settings = dict(stored["settings"])
            releases = [str(release) for release in _listed(stored["releases"])]
            label = Path(path).stem if stored["label"] is None else str(stored["label"])
            if not _json.is_unicode(text):
                log.warning("%s is not UTF-8, so its label may be misread as %r", path, label)
            return cls(label, settings, stored["axis"], stored["stop"], points, releases)
        except KeyError as error:
            raise ValueError(f"{path} is damaged: it lacks {error}") from None
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{path} is damaged: {error}") from None


def check_output(path: FilePath) -> None:
    """Raises unless a result file can be saved under that name."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"cannot write {path}: it is not a regular file")
    _outputs.check(writes=[Path(path)])


def write_csv(results: Result | Iterable[Result], path: FilePath) -> None:
    """Write a row for each point, with a column for each varied parameter.

    Text that a spreadsheet would take for a formula gets an apostrophe before it.
    """
    _outputs.check(writes=[Path(path)])
    rows = []
    for result in [results] if isinstance(results, Result) else results:
        for point in result.points:
            row = _row(point)
            rows.append({"label": result.label} | row.pop("vary") | row)
    columns = dict.fromkeys(["label", *(name for row in rows for name in row)])
    writer = csv.writer(table := io.StringIO())
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    with _outputs.Draft(Path(path)) as draft:
        draft.file.write(table.getvalue().encode(errors="backslashreplace"))


def _cell(value: Any) -> Any:
    is_formula = isinstance(value, str) and re.match(r"[\t\r]|\s*[-=+@]", value)
    return f"'{value}" if is_formula else value


def _listed(value: Any) -> list[Any]:
    """MATLAB and R save a list of one as its element."""
    return value if isinstance(value, list) else [value]


def _row(point: Point) -> dict[str, Any]:
    row = dataclasses.asdict(point) | {"seconds": round(point.seconds, 3)}
    for name in ("snr_db", "ebn0_db"):
        if row[name] == math.inf:
            row[name] = "inf"  # JSON has no such number
    for name, rate in zip(("bler", "low", "high"), (point.bler, *point.interval), strict=True):
        row[name] = float(f"{rate:.4g}") if point.packets else None
    row["bit_errors"] = row.pop("bit_errors")  # after the columns that every CSV file has had
    for name, rate in (("ber", point.ber), ("packets_per_second", point.packets_per_second)):
        row[name] = float(f"{rate:.4g}") if math.isfinite(rate) else None
    if point.load is not None:
        row["throughput"] = float(f"{point.throughput:.4g}") if point.packets else None
    return row


def _point(row: dict[str, Any]) -> Point:
    kinds = {"ebn0_db": float, "vary": dict, "bits": int, "m": int, "seconds": float}
    row = {"bit_errors": None} | row  # the first release did not count them
    fields = {column.name: row[column.name] for column in dataclasses.fields(Point)}
    fields |= {name: kind(row[name]) for name, kind in kinds.items()}
    if row["snr_db"] is not None:
        fields["snr_db"] = float(row["snr_db"])
    for name in ("bits", "m"):
        if not 0 < fields[name] < 2**31:
            raise ValueError(f"{name} must be a whole number above 0, not {row[name]!r}")
    return Point(**fields)
