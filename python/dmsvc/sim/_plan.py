"""Turns the arguments of a sweep into its recorded settings, its points and their jobs."""

import dataclasses
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._native.code import Code, Decoder, Scheme
from .._native.link import Link
from . import _channels, _own_scheme
from ._checks import number, whole
from ._job import LINK_FIELDS, Job
from ._result import Point

MESSAGE_BYTES = 32
MOST_POINTS = 100_000
MOST_CURVES = 10_000
LOADS = 1e-6, 100

Curve = list[tuple[Point, Job]]


def plain(value: Any) -> Any:
    """`value` as it will come back from a result file."""

    def convert(item: Any) -> Any:
        if isinstance(item, np.generic | np.ndarray):
            return item.tolist()
        raise ValueError(f"parameters must be numbers, strings or lists of them, not {item!r}")

    return json.loads(json.dumps(value, default=convert))


def describe_scheme(scheme: Any) -> dict[str, Any]:
    """The scheme as a result file records it."""
    if isinstance(scheme, Scheme):
        kind = "dm-svc" if isinstance(scheme, Code) else "baseline"
        return {"kind": kind, "params": plain(scheme.params)}  # type: ignore[attr-defined]
    _own_scheme.check(scheme)
    return {
        "kind": "python",
        "class": type(scheme).__name__,
        "source": _own_scheme.fingerprint(scheme),
        "params": plain(getattr(scheme, "params", {})),
    }


def describe_decoder(
    scheme: Any, link: Link | None, given: dict[str, Any]
) -> dict[str, Any] | None:
    """The decoder as a result file records it. An effort of 0 stands for the default."""
    if not isinstance(scheme, Scheme):
        if given:
            raise ValueError("decoder, effort and false_alarm are not for a scheme in Python")
        return None
    effort = _effort(given.get("effort", 0))
    made = Decoder(scheme, **dict[str, Any](given, effort=effort))
    described = {"algorithm": made.algorithm, "effort": effort}
    if link is None:
        return described | {"false_alarm": made.false_alarm}
    if "false_alarm" in given:
        raise ValueError("false_alarm is for the code alone; a link has strict instead")
    return described


def describe_link(link: Link | None, given: dict[str, Any]) -> dict[str, Any] | None:
    """The link and what it is put through, as a result file records them."""
    if link is None:
        if given:
            raise ValueError(f"{', '.join(given)}: only for a Link (--link), not the code alone")
        return None
    size = given.get("payload_bytes", MESSAGE_BYTES if link.framing == "message" else None)
    if size is not None:
        size = whole("payload_bytes", size, link.min_payload, link.max_payload)
    described = {name: getattr(link, name) for name in LINK_FIELDS} | {
        "payload_bytes": size if link.framing == "message" else None,  # or else one codeword
        "cfo_hz": number("cfo_hz", given.get("cfo_hz", link.max_cfo_hz), 0, link.samp_rate / 2),
        "strict": bool(given.get("strict")),
    }
    # The default adds nothing, so that the files of earlier releases resume.
    return described | ({"cancel": False} if "cancel" in given else {})


def default_label(settings: dict[str, Any]) -> str:
    """Such as "dm30, list, 8-tap"."""
    scheme = settings["scheme"]
    params = scheme["params"]
    if scheme["kind"] == "dm-svc":
        presets = [name for name in Code.presets() if Code.preset(name).params == params]
        shape = "({blocks},{block_len},{singles}) N={n}".format(**params)
        shape += " checked" if params.get("checked") else ""
        words = [presets[0] if presets else shape, settings["decoder"]["algorithm"]]
    else:
        words = [scheme.get("class") or params["name"]]
    if link := settings["link"]:
        words += ["link"] if link.get("cancel", True) else ["link", "no cancellation"]
    return ", ".join([*words, _channels.label(settings["channel"])])


def levels(name: str, given: Any) -> list[float]:
    """One level or several, in dB, ascending. Infinity means no noise."""
    if isinstance(given, Sequence | np.ndarray):
        _limit(given.size if isinstance(given, np.ndarray) else len(given), MOST_POINTS, "points")
    values = {
        math.inf if value == math.inf else round(number(name, value, -100, 200), 6) + 0.0
        for value in np.ravel(given).tolist()
    }
    if not values:
        raise ValueError(f"{name} must hold at least one value")
    return sorted(values)


def curves(
    scheme: Any, settings: dict[str, Any], axis: str, swept: list[float], vary: Mapping[str, Any]
) -> Iterator[Curve]:
    """An empty point and its job at each level, for each choice of the varied parameters."""
    for changes in _choices(settings, vary, len(swept)):
        params = {name: value for name, value in changes.items() if name != "effort"}
        variant = type(scheme)(**settings["scheme"]["params"] | params) if params else scheme
        own = None if isinstance(variant, Scheme) else variant
        varied = settings | {"scheme": describe_scheme(variant)}
        effort = None
        if own is None:
            wanted = _effort(changes.get("effort", settings["decoder"]["effort"]))
            varied["decoder"] = settings["decoder"] | {"effort": wanted}
            effort = Decoder(variant, **varied["decoder"]).effort

        bits, m = int(variant.bits), int(variant.m)
        offset = round(10 * math.log10(m / bits), 6)
        link = settings["link"]
        if link and link["payload_bytes"]:
            bits = 8 * link["payload_bytes"]
        curve = []
        for level in swept:
            if link:
                point = Point(None, level, changes, bits, m, effort)
            else:
                level = level if axis == "snr_db" else round(level - offset, 6)
                point = Point(level, round(level + offset, 6), changes, bits, m, effort)
            curve.append((point, Job(varied, level, own)))
        curve[0][1].trial().run(0, 1)  # refuses now what would fail hours into the sweep
        yield curve


def at_loads(plain_curves: list[Curve], link: Link | None, given: Any) -> list[Curve]:
    """Each curve once for each load, which its points hold as a varied parameter."""
    if link is None:
        raise ValueError("load: only for a Link (--link), not the code alone")
    listed = np.ravel(np.array(given, dtype=object)).tolist()
    _limit(len(listed) * len(plain_curves), MOST_CURVES, "curves")
    _limit(len(listed) * sum(map(len, plain_curves)), MOST_POINTS, "points")
    loads = sorted({round(number("load", value, *LOADS), 9) for value in listed})
    if not loads:
        raise ValueError("load must hold at least one value")
    return [
        [
            (
                dataclasses.replace(point, vary=point.vary | {"load": load}),
                dataclasses.replace(job, load=load),
            )
            for point, job in curve
        ]
        for curve in plain_curves
        for load in loads
    ]


def check_kind(name: str, value: Any, example: Any) -> None:
    """Refuse a word for a parameter that is a number, and the reverse."""
    for kind, text in ((int | float, "a number"), (str, "a word")):
        if isinstance(example, kind) and not isinstance(value, kind):
            raise ValueError(f"{name} must be {text}, not {value!r}")


def _effort(given: Any) -> int:
    return whole("effort", given, 0, 2**31 - 1)


def _limit(count: int, most: int, noun: str) -> None:
    if count > most:
        raise ValueError(f"the sweep has at least {count:,} {noun}, and the limit is {most:,}")


def _choices(
    settings: dict[str, Any], vary: Mapping[str, Any], levels: int
) -> Iterator[dict[str, Any]]:
    allowed = [*settings["scheme"]["params"], *(["effort"] if settings["decoder"] else [])]
    if settings["scheme"]["kind"] == "baseline":
        allowed.remove("name")  # another scheme has other decoders
    if settings["scheme"]["kind"] == "dm-svc" and "checked" not in allowed:
        allowed.append("checked")
    lists = []
    for name, values in vary.items():
        if name not in allowed:
            known = ", ".join(allowed) or "none; give it a dict `params` of its arguments"
            raise ValueError(f"cannot vary {name!r}: the scheme's parameters are {known}")
        some = [values] if np.isscalar(values) else itertools.islice(values, MOST_CURVES + 1)
        listed = plain(list(some))
        _limit(len(listed), MOST_CURVES, "curves")
        if not listed:
            raise ValueError(f"vary must give {name} at least one value")
        for value in listed:
            check_kind(name, value, settings["scheme"]["params"].get(name))
        lists.append([value for i, value in enumerate(listed) if value not in listed[:i]])
    choices = math.prod(map(len, lists))
    _limit(choices * levels, MOST_POINTS, "points")
    _limit(choices, MOST_CURVES, "curves")
    for values in itertools.product(*lists):
        yield dict(zip(vary, values, strict=True))
