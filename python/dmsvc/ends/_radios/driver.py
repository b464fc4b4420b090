"""Runs a radio's driver in a process of its own, and calls it from any thread.

A driver may hang, also while it holds Python's lock, or crash, or throw from a destructor. Only a
process survives all that, and gets the radio released. It also keeps the radio's streams going
while the program is busy.
"""

import atexit
import contextlib
import importlib.util
import itertools
import logging
import math
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Any, ClassVar

from ..._install_faults import RADIO_APIS, missing_api
from ..._native.link import Link
from .device import PATIENCE_S
from .open_radio import OpenRadio
from .radio import Radio
from .tuning import Tuned

log = logging.getLogger(__package__)

_SLICE_S = 0.1
_STOP_S = 4.0
_WORKERS = 6
_GRACE_S = 0.5  # for a driver to stop its streams, when nobody has asked it to
_SERVE = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as d; d.main(int(sys.argv[1]))"


class Driver:
    """One for each radio, which its receiver and its transmitter share. Get it from `open`."""

    _running: ClassVar[dict[str, "Driver"]] = {}

    @classmethod
    def open(
        cls,
        radio: Radio,
        link: Link,
        transmit: bool,
        channels: list[int],
        continuous: bool | None = None,
    ) -> tuple["Driver", Tuned]:
        """Tunes one direction, until `release`. That may take long: a USRP may load its FPGA."""
        name = str(radio)
        if name not in cls._running or cls._running[name].fault:
            cls._running[name] = cls(radio)
        driver = cls._running[name]
        if transmit in driver._ways:
            raise ValueError(f"{name}: its {'transmitter' if transmit else 'receiver'} is in use")
        driver._ways.add(transmit)
        try:
            arguments = radio, link, transmit, channels, continuous
            tuned = driver.call("open", *arguments, failing="cannot open {}", patience_s=math.inf)
        except BaseException:
            driver.release(transmit)
            raise
        for note in tuned.notes:
            log.warning("%s %s", name, note)
        return driver, tuned

    def __init__(self, radio: Radio) -> None:
        module = RADIO_APIS[radio.api]
        if not (sys.modules.get(module) or importlib.util.find_spec(module)):
            raise OSError(missing_api(radio.api))
        self.name = str(radio)
        self.fault: OSError | None = None
        self._ways: set[bool] = set()  # by whether they transmit
        self._numbers = itertools.count()
        # A thread does all reading and another all writing, since Ctrl-C in the midst of either
        # would leave half a message. For the same reason the queues have no locks in Python.
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies: dict[int, queue.SimpleQueue[Any]] = {}
        self._process: subprocess.Popen[bytes] | None = None
        self._line, theirs = Pipe()
        jobs: list[Callable[[], object]] = [self._write, self._read]
        if sys.modules.get(module) or sys.modules.get(f"gnuradio.{radio.api}"):
            # This program may hold the same radio itself, and only one process can.
            jobs.append(lambda: _serve(theirs))
        else:
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _SERVE, str(theirs.fileno()), *sys.path],
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    process_group=0,  # Ctrl-C is for the program, which stops it in order
                )
        self._threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in self._threads:
            thread.start()
        atexit.register(self._end)

    def call(
        self,
        method: str,
        *args: object,
        failing: str = "{} has failed",
        patience_s: float = PATIENCE_S,
    ) -> Any:
        """Calls a method of `OpenRadio`. A refusal is a ValueError, a fault a lasting OSError."""
        number, reply = next(self._numbers), queue.SimpleQueue[Any]()
        self._replies[number] = reply
        self._requests.put((number, method, args))
        # Time is counted in slices, since a long pause may have been the whole program's.
        waited_s = 0.0
        while not self.fault:
            try:
                result, error = reply.get(timeout=_SLICE_S)
            except queue.Empty:
                if (waited_s := waited_s + _SLICE_S) < patience_s:
                    continue
                result, error = None, OSError(f"its driver has not answered for {patience_s:g} s")
            if error is None:
                return result
            if isinstance(error, ValueError):
                raise ValueError(f"{self.name}: {error}")
            self.fault = self.fault or OSError(f"{failing.format(self.name)}: {error}")
        raise self.fault

    def start(self) -> None:
        self.call("start", failing="{} does not start")

    def close(self, transmit: bool) -> None:
        self.call("close", transmit, failing="{} does not stop", patience_s=_STOP_S)

    def release(self, transmit: bool) -> None:
        """Gives a direction up, also one that was not closed, and with the last the process."""
        self._ways.discard(transmit)
        if self._ways:
            with contextlib.suppress(OSError):
                self.close(transmit)
        else:
            self._end()

    def _end(self) -> None:
        atexit.unregister(self._end)
        if self._running.get(self.name) is self:
            del self._running[self.name]
        self.fault = self.fault or OSError(f"{self.name} is closed")
        self._requests.put(None)
        if self._process:
            self._threads[1].join(_GRACE_S + _SLICE_S)  # it ends as the process hangs up
            self._process.kill()
            self._process.wait()
        for thread in self._threads:
            thread.join(_GRACE_S)

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            for request in iter(self._requests.get, None):
                self._line.send(request)
            self._line.send(None)

    def _read(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                number, *reply = self._line.recv()
                self._replies.pop(number).put(reply)
        self.fault = self.fault or OSError(f"{self.name} has failed: its driver has crashed")


def _serve(line: Connection) -> OpenRadio:
    """Answers calls, several at a time, until the program says that it is done, or is gone."""
    radio, sending, requests = OpenRadio(), threading.Lock(), queue.SimpleQueue[Any]()

    def answer(number: int, method: str, args: tuple[Any, ...]) -> None:
        result, error = None, None
        try:
            result = getattr(radio, method)(*args)
        except Exception as thrown:
            kind = ValueError if isinstance(thrown, ValueError) else OSError
            error = kind(" ".join(str(thrown).split()))
        with sending, contextlib.suppress(OSError):
            line.send((number, result, error))

    def work() -> None:
        for request in iter(requests.get, None):
            answer(*request)

    for _ in range(_WORKERS):  # not an executor's, for which Python would wait before it exits
        threading.Thread(target=work, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        for request in iter(line.recv, None):
            requests.put(request)
    # Even a radio that has failed should stop sending, if it can.
    closing = threading.Thread(target=radio.abandon, daemon=True)
    closing.start()
    closing.join(_GRACE_S)
    for _ in range(_WORKERS):
        requests.put(None)
    line.close()
    return radio


def main(descriptor: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager sends it to every process
    _radio = _serve(Connection(descriptor))
    os._exit(0)  # before its destructors, which may hang or abort in a driver that has failed
