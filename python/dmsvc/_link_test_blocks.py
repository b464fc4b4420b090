"""The two ends of a link test, as blocks. `ends` is imported late, since it is slow to load."""

import collections
import math
import threading
import time
from typing import TYPE_CHECKING, Any

import numpy as np
import pmt
from gnuradio import gr

from ._native.blocks import items_received
from ._native.link import Link
from ._status import Status, clipped_values

if TYPE_CHECKING:
    from .ends import LinkTestResult

_PDUS = pmt.intern("pdus")
_STATUS = pmt.intern("status")
_REFRESH_S = 0.25
_RECENT_REFRESHES = 8
_LEAD_SAMPLES = 8192  # a usual buffer, in case a block lies between this one and the receiver
_BEYOND_FULL_SCALE = 1.01
_CLIPPED_VALUES = 16  # noise does not reach full scale so often without ever passing it


class link_test_tx(gr.basic_block):
    """Gives a numbered PDU on port ``pdus`` every `interval` seconds, as ``dmsvc tx --test`` does.

    It is done after `count` of them; 0 means never. A message has `size` bytes; 0 means 256.
    Senders that share a receiver each need a `sender` number, from 1 to 255.
    """

    def __init__(
        self, link: Link, interval: float = 0.01, count: int = 0, size: int = 0, sender: int = 0
    ) -> None:
        from .ends import link_test_payloads

        if not 0 < interval <= 1e6:
            raise ValueError(f"interval must be above 0 and at most 1e6 s, not {interval}")
        self._payloads = link_test_payloads(link, count or None, size or None, sender)
        gr.basic_block.__init__(self, name="link_test_tx", in_sig=None, out_sig=None)
        self.message_port_register_out(_PDUS)
        self._interval = interval
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> bool:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        return True

    def _send(self) -> None:
        due = time.monotonic() + self._interval
        while not self._stopping.wait(max(0, due - time.monotonic())):
            if (payload := next(self._payloads, None)) is None:
                self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
                return
            data = pmt.init_u8vector(len(payload), list(payload))
            self.message_port_pub(_PDUS, pmt.cons(pmt.make_dict(), data))
            due += self._interval


class _ClippingWatch:
    """A converter's values end at full scale. A simulation's pass it, and nothing clips."""

    def __init__(self) -> None:
        self._at_full_scale = 0
        self._is_unlimited = False

    def clips(self, samples: Any) -> bool:
        count = 0 if self._is_unlimited else clipped_values(samples)
        if not count:
            return False
        self._at_full_scale += count
        self._is_unlimited = bool(np.abs(samples.view(np.float32)).max() > _BEYOND_FULL_SCALE)
        return not self._is_unlimited and self._at_full_scale >= _CLIPPED_VALUES


class link_test_rx(gr.sync_block):
    """Counts the test packets on port ``pdus``, as ``dmsvc rx --test`` does.

    Port ``status`` gives the pair ("status", a line of text) four times a second, with one more
    line for each numbered sender. With `samples` it also takes the stream that the receiver gets.
    It then shows clipping, and goes on counting while nothing arrives. `radio_rate` is that of the
    receiver, if it has one.
    """

    def __init__(self, link: Link, samples: bool = False, radio_rate: float = 0) -> None:
        from .ends import LinkTestCounter

        self._counter = LinkTestCounter(link)
        streams = [np.complex64] if samples else None
        gr.sync_block.__init__(self, name="link_test_rx", in_sig=streams, out_sig=None)
        self.message_port_register_in(_PDUS)
        self.message_port_register_out(_STATUS)
        self.set_msg_handler(_PDUS, self._accept)
        self._status = Status()
        self._clipping = _ClippingWatch()
        self._rate = radio_rate or link.samp_rate
        self._lock = threading.RLock()
        self._packets = self._samples = 0
        self._due = 0.0
        self._history = collections.deque([(0, 0)], maxlen=_RECENT_REFRESHES)
        self._running = False

    def result(self) -> "LinkTestResult":
        """The counts so far."""
        with self._lock:
            if not self._running:  # the end may have stranded some
                self._accept_waiting()
            ended = self._samples and not self._running
            return self._counter.result(self._samples / self._rate if ended else None)

    def start(self) -> bool:
        self._running = True
        return True

    def stop(self) -> bool:
        self._running = False
        for line in str(self.result()).replace("\n", "; ", 1).splitlines():
            self.logger.info(line)
        return True

    def work(self, inputs: Any, outputs: Any) -> int:
        # The samples are this block's clock. It moves only once their packets are counted.
        samples = inputs[0][: items_received(self.to_basic_block(), len(inputs[0]))]
        with self._lock:
            self._accept_waiting()
            self._samples += len(samples)
            if self._clipping.clips(samples):
                self._status.clipping()
            self._refresh()
        return len(samples)

    def _accept_waiting(self) -> None:
        while not self.empty_p(_PDUS):
            self._accept(self.delete_head_nowait(_PDUS))

    def _accept(self, pdu: Any) -> None:
        if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
            self.logger.warn("dropped a message that is no PDU of bytes")
            return
        meta = pmt.to_python(pmt.car(pdu))
        meta = meta if isinstance(meta, dict) else {}
        seconds = meta["sample_index"] / self._rate if "sample_index" in meta else None
        with self._lock:
            self._packets += 1
            self._counter.add(
                bytes(pmt.u8vector_elements(pmt.cdr(pdu))), seconds, meta.get("snr_db")
            )
            self._status.packet(
                *(meta.get(key, math.nan) for key in ("snr_db", "level_dbfs", "cfo_hz"))
            )
            self._refresh()

    def _refresh(self) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REFRESH_S
        heard_s = (self._samples - _LEAD_SAMPLES) / self._rate
        result, overdue = self._counter.result(), self._counter.overdue(heard_s)
        sent, lost = result.sent + overdue, result.errors + overdue
        sent_before, lost_before = self._history[0]
        self._history.append((sent, lost))
        line = self._status.line(self._packets, lost)
        if sent > sent_before:
            line += f"; recent loss {max(0, lost - lost_before) / (sent - sent_before):.1%}"
        if result.senders.keys() - {0}:
            for sender, own in result.senders.items():
                lost = own.errors + self._counter.overdue(heard_s, sender)
                line += f"\nsender {sender}: {own.received:,} received, {lost:,} lost"
                line += "" if own.snr_db is None else f", mean SNR {own.snr_db:.1f} dB"
        self.message_port_pub(_STATUS, pmt.cons(_STATUS, pmt.intern(line)))
