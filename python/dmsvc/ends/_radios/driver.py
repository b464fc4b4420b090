"""Runs a radio's driver in a process of its own, and calls it from any thread.

A driver may hang, also while it holds Python's lock, or crash, or throw from a destructor. Only a
process survives all that, and gets the radio released. It also keeps the radio's streams going
while the program is busy.
"""

import atexit
import collections
import contextlib
import importlib.util
import logging
import math
import os
import signal
import socket
import struct
import subprocess
import sys
import threading
from multiprocessing.connection import Connection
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
        # Each call has a line to itself, and a thread at its other end, so it waits for no other.
        self._idle: collections.deque[Connection] = collections.deque()
        self._process: subprocess.Popen[bytes] | None = None
        self._control, theirs = socket.socketpair()
        self._control.settimeout(_GRACE_S + _SLICE_S)
        if sys.modules.get(module) or sys.modules.get(f"gnuradio.{radio.api}"):
            # This program may hold the same radio itself, and only one process can.
            threading.Thread(target=_serve, args=[theirs], daemon=True).start()
        else:
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _SERVE, str(theirs.fileno()), *sys.path],
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    process_group=0,  # Ctrl-C is for the program, which stops it in order
                )
        atexit.register(self._end)

    def call(
        self,
        method: str,
        *args: object,
        failing: str = "{} has failed",
        patience_s: float = PATIENCE_S,
    ) -> Any:
        """Calls a method of `OpenRadio`. A refusal is a ValueError, a fault a lasting OSError."""
        if self.fault:
            raise self.fault
        try:
            result, error = self._exchange((method, args), patience_s)
        except (TimeoutError, BlockingIOError):
            error = OSError(f"its driver has not answered for {patience_s:g} s")
        except (EOFError, OSError):
            failing, error = "{} has failed", OSError("its driver has crashed")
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

    def _exchange(self, request: object, patience_s: float) -> Any:
        try:
            line = self._idle.pop()
        except IndexError:
            line = self._new_line()
        try:
            line.send(request)
            # Time is counted in slices, since a long pause may have been the whole program's.
            waited_s = 0.0
            while not line.poll(_SLICE_S):
                if self.fault or (waited_s := waited_s + _SLICE_S) >= patience_s:
                    raise TimeoutError
            reply = line.recv()
        except BaseException:  # such as Ctrl-C, which may leave half a message on the line
            line.close()
            raise
        self._idle.append(line)
        return reply

    def _new_line(self) -> Connection:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            # A driver may also hang in the midst of a long message.
            timeval = struct.pack("ll", *divmod(round(1e6 * PATIENCE_S), 10**6))
            for option in socket.SO_SNDTIMEO, socket.SO_RCVTIMEO:
                ours.setsockopt(socket.SOL_SOCKET, option, timeval)
            socket.send_fds(self._control, [b"+"], [theirs.fileno()])
            ours.setblocking(True)  # whatever default the program has given its sockets
            return Connection(ours.detach())

    def _end(self) -> None:
        atexit.unregister(self._end)
        if self._running.get(self.name) is self:
            del self._running[self.name]
        self.fault = self.fault or OSError(f"{self.name} is closed")
        self._idle.clear()
        with self._control, contextlib.suppress(OSError):
            self._control.shutdown(socket.SHUT_WR)
            self._control.recv(1)  # it hangs up once the radio has stopped
        if self._process:
            self._process.kill()
            self._process.wait()


def _serve(control: socket.socket) -> OpenRadio:
    """Answers on each line that it is handed, until the program is done, or is gone."""
    radio = OpenRadio()
    with control:
        control.setblocking(True)
        while handed := socket.recv_fds(control, 1, 1)[1]:
            os.set_blocking(handed[0], True)
            threading.Thread(target=_answer, args=[radio, handed[0]], daemon=True).start()
        # Even a radio that has failed should stop sending, if it can.
        closing = threading.Thread(target=radio.abandon, daemon=True)
        closing.start()
        closing.join(_GRACE_S)
    return radio


def _answer(radio: OpenRadio, descriptor: int) -> None:
    with Connection(descriptor) as line, contextlib.suppress(EOFError, OSError):
        while True:
            method, args = line.recv()
            result, error = None, None
            try:
                result = getattr(radio, method)(*args)
            except Exception as thrown:
                kind = ValueError if isinstance(thrown, ValueError) else OSError
                error = kind(" ".join(str(thrown).split()))
            line.send((result, error))


def main(descriptor: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager sends it to every process
    _radio = _serve(socket.socket(fileno=descriptor))
    os._exit(0)  # before its destructors, which may hang or abort in a driver that has failed
