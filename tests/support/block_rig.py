"""Blocks and helpers with which the tests run flowgraphs."""

import contextlib
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr

PATIENCE_S = 60  # only a flowgraph that hangs waits this long


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def tags_of(sink, key):
    return [(t.offset, pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == key]


def time_pmt(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


def pdu(payload, **metadata):
    meta = pmt.make_dict()
    for key, value in metadata.items():
        meta = pmt.dict_add(meta, pmt.intern(key), value)
    return pmt.cons(meta, pmt.init_u8vector(len(payload), list(payload)))


def post(tx, *messages):
    for message in messages:
        tx.to_basic_block()._post(pmt.intern("pdus"), message)


def numbered(count):
    return [number.to_bytes(4, "big") for number in range(count)]


def noise(count, variance, seed=0):
    parts = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return parts.view(np.complex64) * np.float32(np.sqrt(variance / 2))


def chain(*stages):
    graph = gr.top_block()
    graph.connect(*stages)
    graph.stages = stages  # a Python block lives only as long as Python refers to it
    return graph


@contextlib.contextmanager
def running(graph, *args):
    graph.start(*args)
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


def wait_for_end(graph):
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(PATIENCE_S)
    ended = not waiter.is_alive()
    graph.stop()
    assert ended, "the flowgraph did not end by itself"


def run(graph, *args):
    graph.start(*args)
    wait_for_end(graph)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


class Inbox:
    """Keeps the PDUs from one message port."""

    def __init__(self, graph, block, port="pdus"):
        self._store = blocks.message_debug()
        graph.msg_connect(block, port, self._store, "store")

    def __len__(self):
        return self._store.num_messages()

    def _parts(self, part):
        return [pmt.to_python(part(self._store.get_message(i))) for i in range(len(self))]

    def vectors(self):
        return self._parts(pmt.cdr)

    def payloads(self):
        return [bytes(vector) for vector in self.vectors()]

    def metadata(self):
        return self._parts(pmt.car)
