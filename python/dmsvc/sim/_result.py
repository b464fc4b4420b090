"""What a sweep measured, and its JSON and CSV files."""

import csv
import dataclasses
import json
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scipy.special import betaincinv

FORMAT = "dmsvc-sim"
VERSION = 1
COUNTS = ("errors", "missed", "rejected", "wrong", "ml_errors")  # the bits of lib/sim/trial.h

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

    def __post_init__(self) -> None:
        for name in ("packets", *COUNTS):
            count = getattr(self, name)
            if not isinstance(count, int) or not 0 <= count <= self.packets:
                raise ValueError(f"{name} must be a whole number from 0 to packets, not {count!r}")

    @property
    def bler(self) -> float:
        """Errors over packets; NaN before the first packet."""
        return self.errors / self.packets if self.packets else math.nan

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
        target = Path(path).resolve()
        if not target.parent.is_dir():
            raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
        if target.exists() and not target.is_file():
            raise ValueError(f"cannot write {path}: it is not a regular file")
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            with draft.open("w", encoding="utf-8") as file:
                file.write(f'{{\n{lines} "points": [\n{rows}\n ]\n}}\n')
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    @classmethod
    def load(cls, path: FilePath) -> "Result":
        """Read a file that `save` wrote."""
        try:
            stored = json.loads(Path(path).read_bytes())
        except ValueError as error:
            raise ValueError(f"{path} is not a result file of dmsvc sim: {error}") from None
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise ValueError(f'{path} is not a result file of dmsvc sim: no "format": "{FORMAT}"')
        if stored.get("version") != VERSION:
            raise ValueError(
                f"{path} has format version {stored.get('version')!r}; this release reads {VERSION}"
            )
        try:
            points = [_point(row) for row in stored["points"]]
            settings = dict(stored["settings"])
            releases = [str(release) for release in stored["releases"]]
            return cls(
                str(stored["label"]), settings, stored["axis"], stored["stop"], points, releases
            )
        except KeyError as error:
            raise ValueError(f"{path} is damaged: it lacks {error}") from None
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path} is damaged: {error}") from None


def write_csv(results: Result | Iterable[Result], path: FilePath) -> None:
    """Write a row for each point, with a column for each varied parameter."""
    rows = []
    for result in [results] if isinstance(results, Result) else results:
        for point in result.points:
            row = _row(point)
            rows.append({"label": result.label} | row.pop("vary") | row)
    columns = dict.fromkeys(["label", *(name for row in rows for name in row)])
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(columns))
        writer.writeheader()
        writer.writerows(rows)


def _row(point: Point) -> dict[str, Any]:
    row = dataclasses.asdict(point) | {"seconds": round(point.seconds, 3)}
    for name in ("snr_db", "ebn0_db"):
        if row[name] == math.inf:
            row[name] = "inf"  # JSON has no such number
    for name, rate in zip(("bler", "low", "high"), (point.bler, *point.interval), strict=True):
        row[name] = float(f"{rate:.4g}") if point.packets else None
    return row


def _point(row: dict[str, Any]) -> Point:
    kinds = {"ebn0_db": float, "vary": dict, "bits": int, "m": int, "seconds": float}
    fields = {column.name: row[column.name] for column in dataclasses.fields(Point)}
    fields |= {name: kind(row[name]) for name, kind in kinds.items()}
    if row["snr_db"] is not None:
        fields["snr_db"] = float(row["snr_db"])
    return Point(**fields)
