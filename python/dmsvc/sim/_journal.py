"""Keeps a sweep's result, and its file, up to date."""

import os
import time
from collections.abc import Iterator
from typing import Any

from .._version import VERSION
from ._result import FilePath, Point, Result, check_output

SAVE_SECONDS = 1.0


class Journal:
    """`result` is what the file at `path` holds, if there is one, or else `fresh`."""

    def __init__(self, path: FilePath | None, fresh: Result) -> None:
        if path is not None:
            check_output(path)
        self._path = path
        self._stamp = self._look()
        self._saved_at = time.monotonic()
        self.result = fresh
        if path is not None and os.path.isfile(path) and os.path.getsize(path) > 0:
            self.result = Result.load(path)
            if changes := ", ".join(_differences(self.result.settings, fresh.settings)):
                raise ValueError(
                    f"{path} holds another sweep ({changes}); name a new file or delete this one"
                )
        self._places: dict[float, list[int]] = {}
        for index, point in enumerate(self.result.points):
            self._places.setdefault(point.ebn0_db, []).append(index)

    def place(self, empty: Point) -> int:
        """The index of this point in the result, which gains it if need be."""
        places = self._places.setdefault(empty.ebn0_db, [])
        for index in places:
            if self.result.points[index].vary == empty.vary:
                return index
        places.append(len(self.result.points))
        self.result.points.append(empty)
        return places[-1]

    def record(self, place: int, point: Point) -> None:
        """Replace a point, and save if it is time to."""
        self.result.points[place] = point
        if VERSION not in self.result.releases:
            self.result.releases.append(VERSION)
        if time.monotonic() - self._saved_at > SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        """Write the file, unless that would undo another program's work."""
        if self._path is None:
            return
        if self._stamp is not None and self._look() not in (self._stamp, None):
            raise ValueError(f"{self._path} changed during the sweep; is another one writing it?")
        self._stamp = None  # Ctrl-C in the next line must not look like such a change
        self.result.save(self._path)
        self._stamp, self._saved_at = self._look(), time.monotonic()

    def _look(self) -> tuple[int, int] | None:
        if self._path is None or not os.path.exists(self._path):
            return None
        status = os.stat(self._path)
        return status.st_ino, status.st_mtime_ns


def _differences(old: Any, new: Any, name: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{name}.{key}".lstrip("."))
    elif old != new:
        yield f"{name} is {old!r} there and {new!r} here"
