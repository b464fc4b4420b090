"""SigMF metadata, and the ``dmsvc`` extension that carries a link's settings."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from .._native.code import Code
from .._native.link import Link
from ._payloads import printable
from ._samples import Datatype

EXTENSION = {"name": "dmsvc", "version": "1.0.0", "optional": True}
_LINK_FIELDS = ("framing", "fft_len", "cp_len")
# An annotation as the writer puts it. There may be millions, so they are counted and not parsed.
_PACKET_LINE = re.compile(rb' *\{"core:sample_start": [^{}]*"dmsvc:payload": [^{}]*\},\s*')


@dataclass(frozen=True)
class Capture:
    start: int
    header_bytes: int = 0
    after_gap: bool = False


@dataclass
class Metadata:
    """What a reader needs to know of a recording."""

    datatype: Datatype
    samp_rate: float | None = None
    freq: float | None = None
    channels: int = 1
    dataset: str | None = None
    trailing_bytes: int = 0
    captures: list[Capture] = field(default_factory=list)
    link: Link | None = None
    link_problem: str | None = None
    """Why stored settings cannot be used, which does not make the samples unreadable."""
    packets: int = 0


def settings_of(link: Link) -> dict[str, Any] | None:
    """What both ends must agree on, besides the rate. Only a DM-SVC code can be stored."""
    if not isinstance(link.code, Code):
        return None
    return {"code": link.code.params} | {name: getattr(link, name) for name in _LINK_FIELDS}


def differences(stored: Link, used: Link) -> list[str]:
    """The settings in which the two differ, in words."""
    one, other = settings_of(stored), settings_of(used)
    if one is None or other is None:
        return ["another code"]
    codes = one.pop("code"), other.pop("code")
    presets: dict[object, str] = {Code.preset(name): name for name in Code.presets()}
    if stored.code in presets and used.code in presets:
        codes = {"preset": presets[stored.code]}, {"preset": presets[used.code]}
    one, other = codes[0] | one, codes[1] | other
    return [f"{name} {one[name]}, not {other[name]}" for name in one if one[name] != other[name]]


def global_object(datatype: Datatype, link: Link, with_settings: bool) -> dict[str, Any]:
    settings = settings_of(link) if with_settings else None
    return {
        "core:datatype": str(datatype),
        "core:sample_rate": link.samp_rate,
        "core:version": "1.2.0",
        "core:recorder": "gr-dmsvc",
        "core:extensions": [EXTENSION],
    } | ({"dmsvc:link": settings} if settings else {})


def parse(lines: Iterable[bytes], name: str) -> Metadata:
    """Reads a metadata file. Errors start with `name`."""
    text, packets = bytearray(), 0
    for line in lines:
        if _PACKET_LINE.fullmatch(line):
            packets += 1
        else:
            text += line
    try:
        metadata = _interpret(_load(bytes(text)))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name}: {error}") from error
    metadata.packets += packets
    return metadata


def _load(text: bytes) -> Any:
    try:
        decoded = text.decode(json.detect_encoding(text))
    except UnicodeDecodeError:  # a legacy code page, which can only affect free text
        decoded = text.decode("latin-1")
    try:
        return json.loads(decoded, strict=False)
    except json.JSONDecodeError as error:
        raise ValueError(f"the metadata is not valid JSON: {error}") from error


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


def _interpret(document: Any) -> Metadata:
    top = document.get("global") if isinstance(document, dict) else None
    if not isinstance(top, dict):
        raise ValueError('this is not SigMF metadata: it has no "global" object')
    if "core:datatype" not in top:
        raise ValueError("the metadata has no core:datatype")
    captures = _objects(document, "captures")
    samp_rate = _number(top, "core:sample_rate") or None
    link, link_problem = _link(top, samp_rate)
    return Metadata(
        datatype=Datatype.named(str(top["core:datatype"])),
        samp_rate=samp_rate,
        freq=_number(captures[0], "core:frequency", -math.inf) if captures else None,
        channels=_count(top, "core:num_channels", 1),
        dataset=str(top.get("core:dataset") or "") or None,
        trailing_bytes=_count(top, "core:trailing_bytes"),
        captures=_captures(captures, _count(top, "core:offset")),
        link=link,
        link_problem=link_problem,
        packets=sum("dmsvc:payload" in item for item in _objects(document, "annotations")),
    )


def _captures(items: list[dict[str, Any]], offset: int) -> list[Capture]:
    """A capture follows a gap if the radio was retuned, or its own sample count jumps."""
    items = sorted(items, key=lambda item: _count(item, "core:sample_start"))
    if items and _count(items[0], "core:sample_start") < offset:
        offset = 0  # this writer counts from the start of the file
    captures: list[Capture] = []
    freq = skipped = None
    for item in items:
        start = _count(item, "core:sample_start") - offset
        index = _number(item, "core:global_index")
        before = (freq, skipped)
        freq = _number(item, "core:frequency", -math.inf) or freq
        skipped = (skipped or 0) if index is None else index - start
        gap = bool(captures) and before != (freq, skipped)
        captures.append(Capture(start, _count(item, "core:header_bytes"), gap))
    return captures


def _link(top: dict[str, Any], samp_rate: float | None) -> tuple[Link | None, str | None]:
    stored = top.get("dmsvc:link")
    if stored is None:
        return None, None
    extensions = _objects(top, "core:extensions")
    ours = next((item for item in extensions if item.get("name") == "dmsvc"), EXTENSION)
    try:
        if str(ours.get("version")).lstrip("v").split(".")[0] != "1":
            raise ValueError(f"they have version {ours.get('version')!r}, and version 1 is known")
        known = {key: stored["code"][key] for key in Code.preset().params}
        rate: dict[str, Any] = {"samp_rate": samp_rate} if samp_rate else {}
        return Link(Code(**known), **rate, **{key: stored[key] for key in _LINK_FIELDS}), None
    except (KeyError, TypeError, ValueError) as error:
        reasons = {KeyError: f"{error} is missing", TypeError: "a value has the wrong type"}
        return None, reasons.get(type(error)) or printable(str(error).encode(errors="replace"))
