"""Runs a flowgraph beside the calling thread, and brings its packets over."""

import queue
import threading
from collections.abc import Iterator
from typing import Any

import pmt
from gnuradio import gr

from ._packet import Received


class Flowgraph:
    """A chain of blocks whose end can be awaited for a limited time."""

    def __init__(self, *chain: Any) -> None:
        self.top = gr.top_block("dmsvc")
        self.top.connect(*chain)
        self._blocks = chain  # a Python block must outlive the flowgraph
        self._done = threading.Event()

    def start(self) -> None:
        self.top.start()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        self.top.wait()
        self._done.set()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether it has ended. Ctrl-C interrupts the wait."""
        return self._done.wait(timeout)

    def stop(self) -> None:
        if not self._done.is_set():
            self.top.stop()
            self._done.wait()


class Inbox(gr.basic_block):
    """Holds a ``burst_rx``'s packets for another thread."""

    def __init__(self, graph: Flowgraph, receiver: Any) -> None:
        super().__init__("inbox", None, None)
        self._packets: queue.SimpleQueue[Received] = queue.SimpleQueue()
        self._port = pmt.intern("pdus")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.accept)
        graph.top.msg_connect(receiver, "pdus", self, "pdus")

    def accept(self, pdu: Any) -> None:
        meta = pmt.to_python(pmt.car(pdu))
        measured = {key: meta[key] for key in ("sample_index", "snr_db", "cfo_hz", "confidence")}
        payload = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        self._packets.put(Received(payload, **measured))

    def take(self, timeout: float) -> Received | None:
        try:
            return self._packets.get(timeout=timeout)
        except queue.Empty:
            return None

    def rest(self) -> Iterator[Received]:
        """All that is left once the flowgraph has ended, which may strand a message."""
        while not self.empty_p(self._port):
            self.accept(self.delete_head_nowait(self._port))
        while not self._packets.empty():
            yield self._packets.get()
