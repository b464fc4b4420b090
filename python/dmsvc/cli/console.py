"""Standard streams and signals, for the commands that carry payloads."""

import contextlib
import locale
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import IO

from ..ends import printable

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def say(text: str) -> None:
    print(text, file=sys.stderr)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextlib.contextmanager
def own_stdout(command: str) -> Iterator[IO[bytes]]:
    """Gives standard output, and sends all else that is written there to standard error.

    GNU Radio logs to standard output, where a warning would end up inside a payload.
    """
    logging.basicConfig(format=f"dmsvc {command}: %(message)s")
    sys.stdout.flush()
    with os.fdopen(os.dup(1), "wb") as stdout:
        os.dup2(2, 1)
        try:
            yield stdout
        finally:
            sys.stdout.flush()
            os.dup2(stdout.fileno(), 1)


def open_input(name: str) -> IO[bytes]:
    return open(0 if name == "-" else name, "rb", closefd=name != "-")


def open_output(name: str, stdout: IO[bytes]) -> contextlib.AbstractContextManager[IO[bytes]]:
    return contextlib.nullcontext(stdout) if name == "-" else open(name, "wb")


def refuse_overwriting(read: str | None, written: str | None) -> None:
    names = [name for name in (read, written) if name not in (None, "-")]
    if len(names) == 2 and all(map(os.path.isfile, names)) and os.path.samefile(*names):
        raise ValueError(f"{written} is being read: write to another file")


def write_payload(out: IO[bytes], payload: bytes) -> None:
    """Exact bytes, except that a terminal gets them escaped and as whole lines."""
    if out.isatty():
        line = printable(payload).removesuffix("\n") + "\n"
        payload = line.encode(locale.getpreferredencoding(), "backslashreplace")
    out.write(payload)
    out.flush()


@contextlib.contextmanager
def payload_writer(out: IO[bytes]) -> Iterator[Callable[[bytes], None]]:
    """Gives `write_payload` for `out`. If messages share it, as in a log, they start a new line."""
    last = b"\n"

    def write(payload: bytes) -> None:
        nonlocal last
        write_payload(out, payload)
        last = payload

    yield write
    shared = os.path.sameopenfile(out.fileno(), 2)
    if shared and not out.isatty() and not last.endswith(b"\n"):
        say("")


@contextlib.contextmanager
def on_stop(action: Callable[[], object] = lambda: None) -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C or SIGTERM calls `action`, the second raises KeyboardInterrupt.

    Gives a function that tells whether one has come.
    """
    seen: list[int] = []

    def handle(number: int, frame: object) -> None:
        if seen:
            raise KeyboardInterrupt
        seen.append(number)
        action()

    before = [signal.signal(number, handle) for number in STOP_SIGNALS]
    try:
        yield lambda: bool(seen)
    finally:
        for number, handler in zip(STOP_SIGNALS, before, strict=True):
            signal.signal(number, handler)
