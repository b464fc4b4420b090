"""SigMF metadata, and the ``dmsvc`` extension that carries a link's settings."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

from .._native.code import Code
from .._native.link import Link
from ._payloads import printable
from ._samples import Datatype

EXTENSION = {"name": "dmsvc", "version": "1.0.0", "optional": True}
_LINK_FIELDS = ("framing", "fft_len", "cp_len")
_PACKET, _OTHER = object(), object()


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
    one, other = one.pop("code") | one, other.pop("code") | other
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


def parse(text: bytes, name: str) -> Metadata:
    """Reads the metadata in `text`. Errors start with `name`."""
    try:
        return _interpret(_load(text))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name}: {error}") from error


def _shrink(item: dict[str, Any]) -> Any:
    """Drops each annotation as it is parsed, since there may be millions."""
    if "dmsvc:payload" in item:
        return _PACKET
    return _OTHER if "core:label" in item and "core:sample_count" in item else item


def _load(text: bytes) -> Any:
    try:
        decoded = text.decode(json.detect_encoding(text))
    except UnicodeDecodeError:  # a legacy code page, which can only affect free text
        decoded = text.decode("latin-1")
    try:
        return json.loads(decoded, object_hook=_shrink, strict=False)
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


def _objects(item: dict[str, Any], key: str) -> list[Any]:
    """A list, also where MATLAB has written a list of one as its element."""
    value = item.get(key) or []
    return value if isinstance(value, list) else [value]


def _interpret(document: Any) -> Metadata:
    top = document.get("global") if isinstance(document, dict) else None
    if not isinstance(top, dict):
        raise ValueError('this is not SigMF metadata: it has no "global" object')
    if "core:datatype" not in top:
        raise ValueError("the metadata has no core:datatype")
    captures = [item for item in _objects(document, "captures") if isinstance(item, dict)]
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
        packets=_objects(document, "annotations").count(_PACKET),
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
    extensions = (item for item in _objects(top, "core:extensions") if isinstance(item, dict))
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
