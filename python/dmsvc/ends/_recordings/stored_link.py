"""The ``dmsvc`` extension of SigMF, which carries a link's settings."""

import contextlib
import math
from typing import Any

from ..._json import restore_integers
from ..._native.code import Code
from ..._native.link import Link
from .._payloads import printable
from .metadata import Metadata

EXTENSION = {"name": "dmsvc", "version": "1.1.0", "optional": True}
_LINK_FIELDS = ("framing", "fft_len", "cp_len")
# Every release stores these. An argument that Code gains later has its default where it is absent.
_CODE_FIELDS = ("n", "m", "blocks", "block_len", "singles", "qam", "alpha", "seed", "structure")


def _settings(link: Link) -> dict[str, Any] | None:
    """What both ends must agree on, besides the rate. Only a DM-SVC code can be stored."""
    if not isinstance(link.code, Code):
        return None
    return {"code": link.code.params} | {name: getattr(link, name) for name in _LINK_FIELDS}


def differences(stored: Link, used: Link) -> list[str]:
    """The settings in which the two differ, in words."""
    one, other = _settings(stored), _settings(used)
    if one is None or other is None:
        return ["another code"]
    codes = [{"checked": False} | settings.pop("code") for settings in (one, other)]
    presets: dict[object, str] = {Code.preset(name): name for name in Code.presets()}
    if stored.code in presets and used.code in presets:
        codes = [{"preset": presets[link.code]} for link in (stored, used)]
    one, other = codes[0] | one, codes[1] | other
    changed = [name for name in one | other if one.get(name) != other.get(name)]
    return [f"{name} {one.get(name)}, not {other.get(name)}" for name in changed]


def dump(metadata: Metadata) -> dict[str, Any] | None:
    """The value of dmsvc:link. It has a rate and an offset only where they are needed."""
    if metadata.link is None or (stored := _settings(metadata.link)) is None:
        return None
    if stored["code"].pop("checked", False):
        # Under "code", the first release would skip "checked" and listen for another code.
        stored["checked_code"] = stored.pop("code")
    if metadata.link.samp_rate != metadata.samp_rate:
        stored["samp_rate"] = metadata.link.samp_rate
    if metadata.offset_hz:
        stored["offset_hz"] = metadata.offset_hz
    return stored


def _unquoted(value: Any, depth: int = 2) -> Any:
    """The settings, with a number for each that was saved as text."""
    if isinstance(value, dict) and depth:
        return {key: _unquoted(item, depth - 1) for key, item in value.items()}
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            return int(value) if value.isdecimal() else float(value)
    return value


def load(stored: Any, version: object, metadata: Metadata) -> None:
    """Puts the value of dmsvc:link into `metadata`, or else why it cannot be used."""
    try:
        if str(version).lstrip("v").split(".")[0] != "1":
            raise ValueError(f"they have version {version!r}, and version 1 is known")
        stored = restore_integers(_unquoted(stored))
        checked = "checked_code" in stored
        params = stored["checked_code" if checked else "code"]
        known = [*_CODE_FIELDS, *(key for key in Code.preset().params if key in params)]
        settings = {key: stored[key] for key in _LINK_FIELDS}
        if rate := stored.get("samp_rate") or metadata.samp_rate:
            settings["samp_rate"] = rate
        if not math.isfinite(offset_hz := float(stored.get("offset_hz") or 0)):
            raise ValueError(f"offset_hz is {offset_hz}")
        metadata.link = Link(
            Code(**{key: params[key] for key in known}, checked=checked), **settings
        )
        metadata.offset_hz = offset_hz
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        reasons = {KeyError: f"{error} is missing", TypeError: "a value has the wrong type"}
        reason = reasons.get(type(error)) or printable(str(error).encode(errors="replace"))
        metadata.link_problem = reason
