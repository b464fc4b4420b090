"""Standard streams and signals, for the commands that carry payloads."""

import contextlib
import locale
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import IO

from .. import _outputs
from ..ends import printable

STOP_SIGNALS: tuple[signal.Signals, ...] = (signal.SIGINT, signal.SIGTERM)
PATIENCE_S = 2.0  # after one of those, with an output that is not being read


def say(text: str) -> None:
    print(text, file=sys.stderr)


def terminal_width() -> int | None:
    """The letters that a line on standard error may have, if it can be redrawn there."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        return None
    return (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextlib.contextmanager
def own_stdout(command: str) -> Iterator[IO[bytes]]:
    """Gives standard output, and sends all else that is written there to standard error.

    GNU Radio logs to standard output, where a warning would end up inside a payload.
    """
    logging.basicConfig(format=f"dmsvc {command}: %(message)s")
    sys.stdout.flush()
    with _outputs.watched(os.fdopen(os.dup(1), "wb")) as stdout:
        before = os.dup(1)
        os.dup2(2, 1)
        try:
            yield stdout
        finally:
            sys.stdout.flush()
            os.dup2(before, 1)
            os.close(before)


def output_name(text: str) -> str:
    """An option's type for an output. `own_stdout` would turn /dev/stdout into standard error."""
    return "-" if text in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1") else text


def open_input(name: str, buffered: bool = True) -> IO[bytes]:
    """A buffer has a lock, which a thread that waits for input would keep the file open with."""
    return open(0 if name == "-" else name, "rb", -1 if buffered else 0, closefd=name != "-")


def open_output(name: str, stdout: IO[bytes]) -> contextlib.AbstractContextManager[IO[bytes]]:
    return contextlib.nullcontext(stdout) if name == "-" else _outputs.open_stream(name)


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


def interrupt() -> None:
    """An action for `on_stop` that ends any wait, such as that for the other end of a FIFO."""
    raise KeyboardInterrupt


@contextlib.contextmanager
def on_stop(action: Callable[[], object] = lambda: None) -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C or SIGTERM calls `action`, the second raises KeyboardInterrupt.

    Gives a function that tells whether one has come. An output pipe that stays full after the
    first is given up, since it would keep the command from ending.
    """
    seen: list[int] = []

    def handle(number: int, frame: object) -> None:
        if seen:
            raise KeyboardInterrupt
        seen.append(number)
        signal.setitimer(signal.ITIMER_REAL, PATIENCE_S, PATIENCE_S)
        action()

    def give_up(number: int, frame: object) -> None:
        if _outputs.abandon_full_pipes():
            # A write that blocks in another thread goes on to the new file only after a signal.
            for thread in set(threading.enumerate()) - {threading.current_thread()}:
                if thread.ident and thread.is_alive():
                    signal.pthread_kill(thread.ident, signal.SIGALRM)

    before = {number: signal.signal(number, handle) for number in STOP_SIGNALS}
    before[signal.SIGALRM] = signal.signal(signal.SIGALRM, give_up)
    try:
        yield lambda: bool(seen)
    finally:
        if seen:
            signal.setitimer(signal.ITIMER_REAL, 0)
        for number, handler in before.items():
            signal.signal(number, handler)
