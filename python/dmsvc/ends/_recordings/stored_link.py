"""The ``dmsvc`` extension of SigMF, which carries a link's settings."""

import contextlib
import math
from typing import Any

from ..._json import restore_integers
from ..._native.baselines import Baseline
from ..._native.code import Code, Scheme
from ..._native.link import Link
from .._payloads import printable
from .metadata import Metadata

EXTENSION = {"name": "dmsvc", "version": "1.2.0", "optional": True}
_LINK_FIELDS = ("framing", "fft_len", "cp_len")
# Every release stores these. An argument that Code gains later has its default where it is absent.
_CODE_FIELDS = ("n", "m", "blocks", "block_len", "singles", "qam", "alpha", "seed", "structure")


def differences(stored: Link, used: Link) -> list[str]:
    """The settings in which the two differ, in words."""
    presets: dict[object, str] = {}
    if stored.code != used.code:
        presets = {Code.preset(name): name for name in Code.presets()}
    codes = [_params(link.code) for link in (stored, used)]
    if codes[0]["scheme"] != codes[1]["scheme"]:
        codes = [{"scheme": params["scheme"]} for params in codes]
    elif stored.code in presets and used.code in presets:
        codes = [{"preset": presets[link.code]} for link in (stored, used)]
    one, other = (
        params | _shape(link) | {"rate": f"{link.samp_rate:.9g}"}
        for params, link in zip(codes, (stored, used), strict=True)
    )
    return [f"{name} {one[name]}, not {other[name]}" for name in one if one[name] != other[name]]


def _params(code: Any) -> dict[str, Any]:
    params = {"checked": False} | code.params
    return {"scheme": params.pop("name", "dm-svc")} | params


def _shape(link: Link) -> dict[str, Any]:
    return {name: getattr(link, name) for name in _LINK_FIELDS}


def dump(metadata: Metadata) -> dict[str, Any]:
    """The value of dmsvc:link. It has a rate, an offset and a centre only where they are needed."""
    link = metadata.link
    assert link is not None and isinstance(link.code, Code | Baseline)
    params = link.code.params
    # Each kind has its own key. Under "code", an earlier release would skip the arguments that it
    # does not know, and listen for another code.
    key = "checked_code" if params.pop("checked", False) else "code"
    stored = {"scheme" if isinstance(link.code, Baseline) else key: params} | _shape(link)
    if link.samp_rate != metadata.samp_rate:
        stored["samp_rate"] = link.samp_rate
    if metadata.offset_hz:
        stored["offset_hz"] = metadata.offset_hz
    if metadata.link_freq is not None:
        stored["freq"] = metadata.link_freq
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
        settings = {key: stored[key] for key in _LINK_FIELDS}
        if rate := stored.get("samp_rate") or metadata.samp_rate:
            settings["samp_rate"] = rate
        offset_hz, freq = (float(stored.get(key) or 0) for key in ("offset_hz", "freq"))
        if not (math.isfinite(offset_hz) and math.isfinite(freq)):
            raise ValueError("offset_hz and freq must be finite")
        metadata.link = Link(_scheme(stored), **settings)
        metadata.offset_hz, metadata.link_freq = offset_hz, freq or None
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        reasons = {KeyError: f"{error} is missing", TypeError: "a value has the wrong type"}
        reason = reasons.get(type(error)) or printable(str(error).encode(errors="replace"))
        metadata.link_problem = reason


def _scheme(stored: dict[str, Any]) -> Scheme:
    """Only built-in schemes have a name here: a recording never says what to import."""
    if "scheme" in stored:
        params = stored["scheme"]
        return Baseline(**{key: params[key] for key in Baseline(params["name"]).params})
    checked = "checked_code" in stored
    params = stored["checked_code" if checked else "code"]
    known = [*_CODE_FIELDS, *(key for key in Code.preset().params if key in params)]
    return Code(**{key: params[key] for key in known}, checked=checked)
