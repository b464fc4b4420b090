"""Short names for codes and links. Companion shows ``str()`` of a setting, in about 20 letters."""

import functools

from ._native.baselines import Baseline
from ._native.code import Code, Scheme
from ._native.link import Link


@functools.cache
def _presets() -> dict[Scheme, str]:
    return {Code.preset(name): name for name in Code.presets()}


def _of_code(code: Scheme) -> str:
    if isinstance(code, Baseline):
        return code.name
    return _presets().get(code, f"{code.bits} bits, M={code.m}")


def _of_link(link: Link) -> str:
    return f"{link.code}, {link.framing}"


def install() -> None:
    """Give the native classes their ``str()``. ``repr()`` keeps every setting."""
    for kind, name in ((Scheme, _of_code), (Link, _of_link)):
        setattr(kind, "__str__", name)  # noqa: B010 - a plain assignment fails the type check
