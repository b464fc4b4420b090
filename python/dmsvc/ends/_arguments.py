"""Names the usual wrong arguments, before any file or radio is opened."""

from .._native.link import Link


def require_link(link: object) -> None:
    if not isinstance(link, Link):
        raise TypeError(f"link must be a dmsvc.Link, such as dmsvc.Link(code), not {link!r}")


def refuse_text(data: object) -> None:
    if isinstance(data, str):
        raise TypeError("data must be bytes; encode text first")
