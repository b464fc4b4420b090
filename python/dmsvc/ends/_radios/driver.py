"""Runs a radio's flowgraph so that no fault of its driver can hang or abort the program."""

import atexit
import ctypes
import threading
import time
from typing import Any

from gnuradio import gr

from ..._native.radio import driver_guard
from .tuning import Tuned, one_line

POLL_S = 0.02
BUFFER_LEN = 1 << 20  # samples between the driver and Python, which may be held up for a while
_START_S = 2.5
_SILENCE_S = 2.5
_STOP_S = 4.0
_STOP_AFTER_FAULT_S = 1.2  # gr-uhd waits a second for a silent radio
_LONGEST_CALL_S = 0.5

hung = threading.Event()
"""Set once a driver has kept a thread. Only ``os._exit`` is then sure to end the process."""


class Driver:
    """The flowgraph `top`, in which `guard` stands for the radio."""

    def __init__(self, tuned: Tuned, transmit: bool) -> None:
        self.name = str(tuned.radio)
        self.top = gr.top_block("dmsvc")
        self.guard = driver_guard(tuned.block, max(1, int(_LONGEST_CALL_S * tuned.samp_rate)))
        self.fault: OSError | None = None
        self._verb = "taken" if transmit else "given"
        self._blocks: list[Any] = [tuned.block]
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._samples = 0
        self._silence = 0.0
        self._checked = 0.0

    def start(self, *blocks: Any) -> None:
        """Returns once the radio streams. `blocks` are kept alive as long as the flowgraph."""
        self._blocks += blocks
        atexit.register(self.stop)  # a Python block that outlives the interpreter crashes it
        self._thread.start()
        try:
            while not self.guard.status().started:
                self.check()
                time.sleep(POLL_S / 10)
        except BaseException:
            self.stop()
            raise

    def check(self) -> None:
        """Raises OSError if the driver has thrown, or has moved no sample for too long."""
        status, now = self.guard.status(), time.monotonic()
        stalled = not status.started or (status.waiting and status.samples == self._samples)
        # A long pause between two checks may have been the whole program's, not the driver's.
        self._silence = self._silence + min(now - self._checked, 0.25) if stalled else 0
        self._samples, self._checked = status.samples, now
        if status.error:
            what = "has failed" if status.started else "does not start"
            self.fail(f"{what}: {one_line(status.error)}")
        elif not status.started and self._silence > _START_S:
            self.fail(f"does not start: its driver has not answered for {_START_S:g} s")
        elif status.started and self._silence > _SILENCE_S:
            cause = one_line(status.warning) or "is it still connected?"
            self.fail(f"has {self._verb} no samples for {_SILENCE_S:g} s: {cause}")
        if self.fault:
            raise self.fault

    def stop(self) -> None:
        """Never raises. What went wrong, now or before, is in `fault`."""
        if self._stopping.is_set() or self._thread.ident is None:
            return
        self._stopping.set()
        atexit.unregister(self.stop)
        healthy = not self.fault and self.guard.status().started
        self._thread.join(_STOP_S if healthy else _STOP_AFTER_FAULT_S)
        status = self.guard.status()
        if self._thread.is_alive():
            hung.set()
            self.fail("does not stop")
        elif status.error:
            self.fail(f"has failed: {one_line(status.error)}")
        if self._thread.is_alive() or not status.stopped:
            # Its destructors would wait for that thread, or throw as well, which aborts.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))
        else:
            self._blocks.clear()  # they may refer back, which would keep the radio open

    def fail(self, what: str) -> None:
        self.fault = self.fault or OSError(f"{self.name} {what}")

    def _run(self) -> None:
        self.top.start()
        self._stopping.wait()
        self.top.stop()
        self.top.wait()
