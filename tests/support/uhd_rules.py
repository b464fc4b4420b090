"""Stand-ins for gr-uhd's sink and source that keep its rules for tags. They open no device."""

import itertools
import threading
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import pmt
from gnuradio import gr

from support.block_rig import tag, time_pmt


@dataclass
class Burst:
    length: int
    time: tuple | None = None
    samples: list = field(default_factory=list)

    @property
    def missing(self):
        return self.length - len(self.samples)


class UhdSink(gr.sync_block):
    """A USRP sink with a length tag name. Whatever would go wrong on the air is a fault."""

    def __init__(self, len_tag_key="packet_len"):
        gr.sync_block.__init__(self, "uhd_sink_rules", [np.complex64], None)
        self.len_tag_key = len_tag_key
        self.bursts = []
        self.flowing = threading.Event()
        self.flowing.set()
        self._faults = []

    def faults(self):
        short = ["short burst" for burst in self.bursts if burst.missing]
        timed = [burst.time is not None for burst in self.bursts]
        stale = ["stale time" for before, now in itertools.pairwise(timed) if before and not now]
        return self._faults + short + stale

    def work(self, inputs, _outputs):
        if not self.flowing.wait(0.01):
            return 0
        samples, first = inputs[0], self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, len(samples))
        edges = sorted({0, len(samples)} | {t.offset - first for t in tags})
        for start, end in itertools.pairwise(edges):
            self._obey({str(t.key): t.value for t in tags if t.offset == first + start})
            wanted = self.bursts[-1].missing if self.bursts else 0
            if end - start > wanted:
                self._faults.append("tag gap")
            if wanted:
                self.bursts[-1].samples.extend(samples[start:end][:wanted].tolist())
        return len(samples)

    def _obey(self, tags):
        self._faults += [
            f"{key} acts on the radio" for key in ("tx_freq", "tx_command") & tags.keys()
        ]
        length, time = tags.get(self.len_tag_key), tags.get("tx_time")
        if length is not None and not pmt.is_integer(length):
            self._faults.append("the length is no PMT long")
        elif length is not None:
            if self.bursts and self.bursts[-1].missing:
                self._faults.append("overlap")
            self.bursts.append(Burst(pmt.to_long(length)))
        if time is None:
            return
        parts = [pmt.tuple_ref(time, i) for i in range(2)] if pmt.is_tuple(time) else None
        if length is None:
            self._faults.append("tx_time inside a burst")
        elif not (parts and pmt.is_uint64(parts[0]) and pmt.is_real(parts[1])):
            self._faults.append("tx_time is no tuple of uint64 and double")
        else:
            self.bursts[-1].time = pmt.to_python(time)


class UhdSource(gr.sync_block):
    """A USRP source that hears `air`, in pieces of the sizes that `chunks` gives in turn.

    `events` are (start, end) in the air: an overflow loses those samples, with no filler, and a
    retune has start == end. The three tags follow each, as they do the start. Without
    `has_clock` there is no rx_time, as from a Soapy radio that keeps no time.
    """

    START = 1_800_000_000 + Fraction(9995, 10000)  # a double would be 0.24 microseconds coarse

    def __init__(self, air, rate=1e6, events=(), chunks=(4096,), has_clock=True):
        gr.sync_block.__init__(self, "uhd_source_rules", None, [np.complex64])
        self.air, self.rate, self.has_clock = air, rate, has_clock
        self._events = [(0, 0), *events]
        self._chunks = itertools.cycle(chunks)
        self._position = 0

    def time_of(self, position):
        return self.START + position / Fraction(self.rate)

    def work(self, _inputs, outputs):
        if self._events and self._events[0][0] == self._position:
            self._position = self._events.pop(0)[1]
            self._report()
        end = self._events[0][0] if self._events else len(self.air)
        count = min(len(outputs[0]), next(self._chunks), end - self._position)
        outputs[0][:count] = self.air[self._position : self._position + count]
        self._position += count
        return count or -1

    def _report(self):
        values = {"rx_rate": pmt.from_double(self.rate), "rx_freq": pmt.from_double(915e6)}
        if self.has_clock:
            seconds, fraction = divmod(self.time_of(self._position), 1)
            values["rx_time"] = time_pmt(seconds, float(fraction))
        for key, value in values.items():
            self.add_item_tag(0, tag(self.nitems_written(0), key, value))
