"""Names the usual wrong arguments, before any file or radio is opened."""

from collections.abc import Sequence

from .._native.link import Link


def require_link(link: object) -> None:
    if not isinstance(link, Link):
        raise TypeError(f"link must be a dmsvc.Link, such as dmsvc.Link(code), not {link!r}")


def refuse_text(data: object) -> None:
    if isinstance(data, str):
        raise TypeError("data must be bytes; encode text first")


def checked_channels(channels: Sequence[int] | None) -> list[int]:
    chosen = [0] if channels is None else list(channels)
    if not chosen or len(set(chosen)) < len(chosen) or not all(0 <= c < 4096 for c in chosen):
        raise ValueError(f"channels must be different numbers from 0 up, such as 0,1, not {chosen}")
    return chosen
