"""Reads SigMF metadata, and a pair of files."""

import contextlib
import errno
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ... import _json
from . import containers, stored_link
from .metadata import Contents, Metadata, Segment
from .samples import Datatype
from .source import Source, is_pipe, open_file

PAIR = (".sigmf-meta", ".sigmf-data")
MOST_BYTES = 100_000_000
# An annotation as the writer puts it. There may be millions, so they are counted and not parsed.
_PACKET_LINE = re.compile(rb' *\{"core:sample_start": [^{}]*"dmsvc:payload": [^{}]*\},\s*')
_LINE_BYTES = 1 << 16
_PACKET = {"dmsvc:payload": ""}


@dataclass(frozen=True)
class _Capture:
    start: int
    header_bytes: int
    after_gap: bool


class Document:
    """A metadata file. Errors start with `name`."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._packets = 0
        self._annotated_end = 0
        try:
            text = self._gather(file)
            try:
                document = _json.loads(text, self._shrink)
            except ValueError as error:
                raise ValueError(f"the metadata is {error}") from None
            self._interpret(document)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error

    def contents(self, source: Source, size: float) -> Contents:
        """Those of the dataset, which has `size` bytes."""
        source.end_after(size - self._trailing_bytes)
        has_header = self._captures and self._captures[0].header_bytes
        head = b"" if has_header or size == math.inf else source.peek(containers.HEAD_BYTES)
        if kind := containers.identify(head):
            raise ValueError(f"{source.name} is {kind}, not the bare samples of SigMF")
        return Contents(source, self._metadata, self._segments(source))

    def _segments(self, source: Source) -> Iterator[Segment]:
        frame = self._metadata.datatype.size * self._metadata.channels
        position, gap = 0, False
        for capture in self._captures:
            if capture.start > position:
                yield Segment((capture.start - position) * frame, gap)
                position, gap = capture.start, False
            source.skip(capture.header_bytes)
            gap |= capture.after_gap
        yield Segment(math.inf, gap)

    def _gather(self, file: IO[bytes]) -> bytearray:
        text = bytearray()
        while line := file.readline(_LINE_BYTES):
            if line.endswith(b"\n") and text.endswith(b"\n") and _PACKET_LINE.fullmatch(line):
                self._packets += 1
                continue
            text += line
            if len(text) > MOST_BYTES:
                raise ValueError(
                    f"the metadata is larger than the limit of {MOST_BYTES // 10**6} MB. "
                    "Read the samples under another name, with a datatype and a rate"
                )
        return text

    def _shrink(self, item: dict[str, Any]) -> dict[str, Any]:
        """Keeps of a packet's annotation only that it is one, and how far it reaches."""
        if "dmsvc:payload" not in item:
            return item
        with contextlib.suppress(ValueError):
            end = _count(item, "core:sample_start") + _count(item, "core:sample_count")
            self._annotated_end = max(self._annotated_end, end)
        return _PACKET

    def _interpret(self, document: Any) -> None:
        top = document.get("global") if isinstance(document, dict) else None
        if not isinstance(top, dict):
            raise ValueError('this is not SigMF metadata: it has no "global" object')
        if "core:datatype" not in top:
            raise ValueError("the metadata has no core:datatype")
        captures, offset = _objects(document, "captures"), _count(top, "core:offset")
        self.dataset = str(top.get("core:dataset") or "") or None
        self._trailing_bytes = _count(top, "core:trailing_bytes")
        self._captures = _captures(captures, offset)
        self._metadata = Metadata(
            datatype=Datatype.named(str(top["core:datatype"])),
            samp_rate=_number(top, "core:sample_rate") or None,
            freq=_number(captures[0], "core:frequency", -math.inf) if captures else None,
            channels=_count(top, "core:num_channels", 1),
            packets=self._packets + _objects(document, "annotations").count(_PACKET),
            least_samples=self._annotated_end - offset,
            header="metadata",
        )
        if (stored := top.get("dmsvc:link")) is not None:
            listed = [*_objects(top, "core:extensions"), stored_link.EXTENSION]
            ours = next(item for item in listed if item.get("name") == "dmsvc")
            stored_link.load(stored, ours.get("version"), self._metadata)


def pair_of(path: Path) -> tuple[Path, Path] | None:
    """The metadata and data files, if `path` is one of them."""
    if path.suffix.lower() not in PAIR:
        return None
    meta, data = (
        path if suffix == path.suffix.lower() else _sibling(path, suffix) for suffix in PAIR
    )
    return meta, data


def _sibling(path: Path, suffix: str) -> Path:
    """The file with that suffix in the letter case of `path`, unless it exists in another."""
    cases = (suffix.upper(), suffix) if path.suffix.isupper() else (suffix, suffix.upper())
    titled = path.suffix[:-4] + (suffix[-4:].title() if path.suffix[-4:].istitle() else suffix[-4:])
    found = (path.with_suffix(case) for case in (*cases, titled))
    return next((other for other in found if other.exists()), path.with_suffix(cases[0]))


def read_pair(meta: Path, data: Path, stack: contextlib.ExitStack) -> Contents:
    if data.exists() and not meta.exists():
        advice = "No such file. Give a datatype to read the samples without their metadata"
        raise FileNotFoundError(errno.ENOENT, advice, str(meta))
    with open_file(meta) as file:
        document = Document(file, str(meta))
    files = [meta, data]
    if document.dataset and (meta.parent / document.dataset).is_file():
        data = meta.parent / document.dataset
    elif document.dataset and not data.exists():
        raise ValueError(f"{meta}: its core:dataset, {document.dataset!r}, is not beside it")
    source = stack.enter_context(contextlib.closing(Source.open(str(data))))
    found = document.contents(source, math.inf if is_pipe(str(data)) else data.stat().st_size)
    found.files += [*files, data]
    return found


def _number(item: dict[str, Any], key: str, least: float = 0) -> float | None:
    value = item.get(key)
    if value is None:
        return None
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (math.isfinite(number) and number >= least):
        limit = f" of at least {least:g}" if math.isfinite(least) else ""
        raise ValueError(f"{key} must be a number{limit}, not {value!r}")
    return number


def _count(item: dict[str, Any], key: str, least: int = 0) -> int:
    return int(_number(item, key, least) or least)


def _objects(item: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """The objects in a list, also where MATLAB has written a list of one as its element."""
    value = item.get(key) or []
    listed = value if isinstance(value, list) else [value]
    return [entry for entry in listed if isinstance(entry, dict)]


def _captures(items: list[dict[str, Any]], offset: int) -> list[_Capture]:
    """A capture follows a gap if the radio was retuned, or its own sample count jumps."""
    items = sorted(items, key=lambda item: _count(item, "core:sample_start"))
    if items and _count(items[0], "core:sample_start") < offset:
        offset = 0  # this writer counts from the start of the file
    captures: list[_Capture] = []
    freq = skipped = None
    for item in items:
        start = _count(item, "core:sample_start") - offset
        index = _number(item, "core:global_index")
        before = (freq, skipped)
        freq = _number(item, "core:frequency", -math.inf) or freq
        skipped = (skipped or 0) if index is None else index - start
        gap = bool(captures) and before != (freq, skipped)
        captures.append(_Capture(start, _count(item, "core:header_bytes"), gap))
    return captures
