"""Reads SigMF metadata, and a pair of files.

The sigmf package is not used, since it holds all of the metadata, and maps a whole dataset.
"""

import contextlib
import errno
import logging
import math
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ... import _json
from .._capture import Capture, parse_utc
from .._payloads import printable
from . import stored_link
from .metadata import Contents, Metadata
from .samples import Datatype
from .source import Source, is_pipe, open_file

log = logging.getLogger(__package__)

PAIR = (".sigmf-meta", ".sigmf-data")
COLLECTION = ".sigmf-collection"
HEADER = "metadata"
_CORE = "datatype sample_rate num_channels offset dataset trailing_bytes metadata_only recorder"
_KEPT = {*(f"core:{key}" for key in _CORE.split()), "core:extensions", "dmsvc:link"}
_KEPT_CHARS = 100_000
_MOST_CENTRES = 10_000  # that are listed in advance
_WAV_CONVERTER = "Official SigMF WAV converter"

_Object = dict[str, Any]


class Document:
    """A metadata file of any length. Errors start with `name`.

    Annotations are only counted. Captures wait in a temporary database, which also sorts them.
    """

    def __init__(self, file: IO[bytes], name: str, stack: contextlib.ExitStack) -> None:
        self._name = name
        self._database = sqlite3.connect("", check_same_thread=False)
        stack.callback(self._database.close)
        try:
            self._database.execute(
                "create table captures (start, header, freq, time, global, vague)"
            )
            self._interpret(_json.walk(file, self._gather))
        except _json.Invalid as error:
            raise ValueError(f"{name}: the metadata is {error}") from error
        except (ValueError, sqlite3.Error) as error:
            raise ValueError(f"{name}: {error}") from error

    def contents(self, source: Source, size: float) -> Contents:
        """With its dataset, which has `size` bytes."""
        source.end_after(size - self._trailing_bytes)
        bare = size < math.inf and not self._has_header
        return Contents(source, self._metadata, self._layout(source), bare=bare)

    def _gather(self, stream: _json.Stream) -> _Object:
        """Takes in the captures and the annotations, and returns the global object."""
        self._database.execute("delete from captures")
        self._packets = self._annotated_end = 0
        self._bad_time: object = None
        self._rates = math.inf, 0.0  # the lowest and highest that captures state
        top = None
        is_object = stream.peek() == "{"
        for key in stream.keys() if is_object else ():
            if key == "global" and stream.peek() == "{":
                top = _members(stream)
            elif key == "captures":
                rows = (self._row(item) for batch in _batches(stream) for item in batch)
                self._database.executemany("insert into captures values (?, ?, ?, ?, ?, ?)", rows)
            elif key == "annotations":
                for batch in _batches(stream):
                    self._count_packets(batch)
            else:
                stream.value()
        if not is_object:
            stream.value()
        if top is None:
            raise ValueError('this is not SigMF metadata: it has no "global" object')
        return top

    def _row(self, item: _Object) -> tuple[object, ...]:
        stated = item.get("core:datetime")
        time = parse_utc(str(stated)) if stated else None
        if stated and time is None:
            self._bad_time = stated
        if rate := _number(item, "sdrangel:sample_rate"):
            self._rates = min(self._rates[0], rate), max(self._rates[1], rate)
        index = item.get("core:global_index")
        if index is not None and not (isinstance(index, float) and 2**53 <= index < 2**64):
            index = str(_count(item, "core:global_index", bits=64))  # SQLite's integers have 63
        start, header = _count(item, "core:sample_start"), _count(item, "core:header_bytes")
        freq = _number(item, "core:frequency", -math.inf)
        return start, header, freq, time, index, item.get("dmsvc:unknown_gap") is True

    def _count_packets(self, annotations: list[_Object]) -> None:
        packets = [item for item in annotations if "dmsvc:payload" in item]
        self._packets += len(packets)
        for last in packets[-1:]:  # they are in order
            with contextlib.suppress(ValueError):
                end = _count(last, "core:sample_start") + _count(last, "core:sample_count")
                self._annotated_end = max(self._annotated_end, end)

    def _interpret(self, top: _Object) -> None:
        self.dataset = str(top.get("core:dataset") or "") or None
        self.metadata_only = top.get("core:metadata_only") is True
        self._trailing_bytes = _count(top, "core:trailing_bytes")
        self._offset = _count(top, "core:offset")
        (least,) = self._database.execute("select min(start) from captures").fetchone()
        # A writer whose captures begin before the offset counts from the start of the file.
        self._origin = 0 if least is not None and least < self._offset else self._offset
        first, header_bytes = next(self._captures(), (Capture(lost=self._offset), 0))
        self._has_header = header_bytes > 0
        query = f"select distinct freq from captures where freq limit {_MOST_CENTRES + 1}"
        centres = [freq for (freq,) in self._database.execute(query)]
        datatype, channels = self._samples(top)
        self._metadata = Metadata(
            datatype=datatype,
            samp_rate=_number(top, "core:sample_rate") or None,
            first=Capture(0, first.freq, None if first.sample_index else first.utc_ns, first.lost),
            channels=channels,
            centres=centres if len(centres) <= _MOST_CENTRES else None,
            packets=self._packets,
            least_samples=self._annotated_end - self._origin,
            header=HEADER,
        )
        if self._bad_time:
            message = "%s: ignoring a core:datetime that is no ISO 8601 time: %.60r"
            log.warning(message, self._name, self._bad_time)
        if self._rates[0] < self._rates[1]:
            message = "%s has captures at %.12g to %.12g samples/s: reading all at core:sample_rate"
            log.warning(message, self._name, *self._rates)
        version = stored_link.EXTENSION["version"]
        for extension in _objects(top.get("core:extensions")):
            if extension.get("name") == "dmsvc":
                version = extension.get("version")
            elif extension.get("optional") is False:
                message = "%s requires the extension %.60r, which is not known: reading without"
                log.warning(message, self._name, extension.get("name"))
        if (stored := top.get("dmsvc:link")) is not None:
            stored_link.load(stored, version, self._metadata)

    def _samples(self, top: _Object) -> tuple[Datatype, int]:
        """Their type and channels. A stereo WAV file is converted to two real channels."""
        if "core:datatype" not in top:
            raise ValueError("the metadata has no core:datatype")
        name, channels = str(top["core:datatype"]).strip(), _count(top, "core:num_channels", 1)
        paired = Datatype.find(f"c{name[1:]}") if name.startswith(("r", "R")) else None
        if paired is None or channels % 2:
            return Datatype.named(name), channels
        if top.get("core:recorder") == _WAV_CONVERTER and paired.size == 2:
            paired = Datatype.named("cu8")  # it calls WAV's unsigned bytes signed
        message = "%s has %d real channels of %s: reading each pair as I and Q"
        log.warning(message, self._name, channels, name)
        return paired, channels // 2

    def _captures(self) -> Iterator[tuple[Capture, int]]:
        """Each with the bytes of its header."""
        skipped = None  # by the radio's count, which starts at core:offset unless it is stated
        rows = self._database.execute("select * from captures order by start, rowid")
        for start, header_bytes, freq, time, index, vague in rows:
            start -= self._origin
            before = self._offset if skipped is None else skipped
            now = before if index is None else int(index) - start
            # A tool that has saved so large a count as a float has rounded it.
            if isinstance(index, float) and abs(now - before) <= math.ulp(index):
                now = before
            yield Capture(start, freq, time, None if vague else now - (skipped or 0)), header_bytes
            skipped = now

    def _layout(self, source: Source) -> Iterator[float | Capture]:
        frame = self._metadata.datatype.size * self._metadata.channels
        position, freq = 0, self._metadata.freq
        for number, (capture, header_bytes) in enumerate(self._captures()):
            if number == 0:  # the metadata has told all of it, but for a time that comes later
                capture = Capture(capture.sample_index, freq, capture.utc_ns)
            timed = capture.utc_ns is not None and bool(number or capture.sample_index)
            is_news = timed or capture.lost != 0 or capture.freq not in (None, freq)
            if (is_news or header_bytes) and capture.sample_index > position:
                yield (capture.sample_index - position) * frame
                position = capture.sample_index
            yield from source.skip(header_bytes)
            if is_news:
                freq = capture.freq or freq
                yield capture
            self._metadata.least_samples = max(self._metadata.least_samples, capture.sample_index)
        yield math.inf


def pair_of(name: str) -> tuple[Path, Path] | None:
    """The metadata and data files, if `name` is one of them."""
    path = Path(name)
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
        document = Document(file, str(meta), stack)
    files = [meta, data]
    if document.dataset and (meta.parent / document.dataset).is_file():
        data = meta.parent / document.dataset
    elif document.dataset and not data.exists():
        raise ValueError(f"{meta}: its core:dataset, {document.dataset!r}, is not beside it")
    elif document.metadata_only and not data.exists():
        raise ValueError(f"{meta} comes without samples: it has core:metadata_only")
    source = Source.open(str(data), stack)
    found = document.contents(source, math.inf if is_pipe(str(data)) else data.stat().st_size)
    found.files += [*files, data]
    return found


def refuse_collection(name: str) -> ValueError:
    """Its recordings may differ in rate, centre and time, so one of them has to be chosen."""
    streams: list[Any] = []
    with open_file(name) as file, contextlib.suppress(ValueError, LookupError, TypeError):
        listed = _json.walk(file, _json.Stream.value)["collection"]["core:streams"]
        # Before version 1.2, a stream was a list of its name and its hash.
        streams = [item["name"] if isinstance(item, dict) else item[0] for item in listed]
    metas = [str(Path(name).parent / f"{stream}{PAIR[0]}") for stream in streams[:8]]
    advice = ", ".join(metas) + ", ..." * (len(streams) > 8) or f"a {PAIR[0]} file"
    return ValueError(
        f"{name} is a SigMF collection, which holds no samples. "
        f"Name one of its recordings: {printable(advice.encode(errors='replace'))}"
    )


def _members(stream: _json.Stream) -> _Object:
    """Those of the global object that are needed."""
    top = {}
    for key in stream.keys():  # noqa: SIM118
        if key in _KEPT:
            top[key] = stream.value(_KEPT_CHARS)
        else:
            stream.value()
    return top


def _batches(stream: _json.Stream) -> Iterator[list[_Object]]:
    return map(_objects, stream.batches() if stream.peek() == "[" else [stream.value()])


def _objects(value: Any) -> list[_Object]:
    """The objects in a list, also where MATLAB has written a list of one as its element."""
    listed = value if isinstance(value, list) else [value]
    return [entry for entry in listed if isinstance(entry, dict)]


def _number(item: _Object, key: str, least: float = 0) -> float | None:
    value = item.get(key)
    if value is None:
        return None
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (math.isfinite(number) and number >= least):
        limit = f" of at least {least:g}" if math.isfinite(least) else ""
        raise ValueError(f"{key} must be a number{limit}, not {value!r:.60}")
    return number


def _count(item: _Object, key: str, least: int = 0, bits: int = 63) -> int:
    """A whole number, which passes through a float only if it was saved as one."""
    value = item.get(key)
    if value is None:
        return least
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 100:
        value = int(value)
    elif type(value) is not int:
        value = _number(item, key, least)
    if value is None or value % 1 or not least <= value < 2**bits:
        raise ValueError(
            f"{key} must be a whole number from {least} to 2^{bits}, not {value!r:.60}"
        )
    return int(value)
