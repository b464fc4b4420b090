"""burst_tx between stock blocks: strings, byte streams, several sources, tagged-stream readers."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dmsvc, gr
from gnuradio import pdu as pdu_blocks

from support.block_rig import (
    Inbox,
    chain,
    numbered,
    pdu,
    post,
    run,
    running,
    tag,
    tags_of,
    time_pmt,
    wait_until,
)

PACKETS = dmsvc.Link(dmsvc.Code.preset("dm32"))
MESSAGES = dmsvc.Link(dmsvc.Code.preset("dm32"), framing="message")
DATA = np.random.default_rng(1).bytes(20_001)


def loop(link, *before, **settings):
    tx, rx = dmsvc.burst_tx(link, pad_after=300, **settings), dmsvc.burst_rx(link)
    graph = chain(*before, tx, rx)
    return graph, tx, Inbox(graph, rx)


def source_of(data, tags=()):
    return blocks.vector_source_b(list(data), False, 1, list(tags))


def length_tag(offset, length):
    return tag(offset, "packet_len", pmt.from_long(length))


def pdus_of(graph, data, tx):
    cutter = pdu_blocks.take_skip_to_pdu_b(4, 0)
    graph.connect(source_of(data), cutter)
    graph.msg_connect(cutter, "pdus", tx, "pdus")
    return cutter


class Trickle(gr.sync_block):
    """Gives its bytes, and then neither more nor an end."""

    def __init__(self, data):
        gr.sync_block.__init__(self, "trickle", None, [np.uint8])
        self.data = data

    def work(self, _inputs, outputs):
        data, self.data = self.data, b""
        outputs[0][: len(data)] = list(data)
        return len(data)


@pytest.mark.parametrize(
    ("link", "arrived"),
    [(PACKETS, [b"TEST", b"hi\0\0", b"\xc3\xa9\0\0"]), (MESSAGES, [b"TEST", b"hi", b"\xc3\xa9"])],
)
def test_strings_go_out_as_utf8_alone_or_in_a_pair(link, arrived):
    graph, tx, inbox = loop(link)
    hi, accent = pmt.intern("hi"), pmt.intern("é")
    post(tx, pmt.intern("TEST"), pmt.cons(pmt.intern("key"), hi), pmt.cons(pmt.PMT_NIL, accent))
    post(tx, pmt.intern(""), pmt.intern("x" * 1501))
    tx.finish()
    run(graph)
    assert inbox.payloads() == arrived and tx.counters().malformed == 2


@pytest.mark.parametrize(
    ("link", "settings", "size"),
    [
        (MESSAGES, {}, 256),
        (MESSAGES, {"payload_len": 1500, "continuous": True}, 1500),
        (PACKETS, {"len_tag_key": ""}, 4),
    ],
)
def test_a_byte_stream_is_held_back_and_keeps_its_tail(link, settings, size):
    graph, tx, inbox = loop(link, source_of(DATA), queue_len=1, **settings)
    run(graph)
    assert b"".join(inbox.payloads()) == DATA + bytes(3 * (link is PACKETS))
    assert {len(payload) for payload in inbox.payloads()[:-1]} == {size}
    assert tx.counters().offered == tx.counters().sent == len(inbox)


def test_length_tags_cut_a_byte_stream_and_a_packet_that_is_too_long_is_counted():
    tags = [length_tag(3, 700), length_tag(703, 2000), length_tag(2703, 1)]
    graph, tx, inbox = loop(MESSAGES, source_of(DATA[:2710], tags))
    run(graph)
    assert inbox.payloads() == [DATA[:3], DATA[3:703], DATA[2703:2704], DATA[2704:2710]]
    assert tx.counters().malformed == 1


def test_only_tx_time_passes_from_a_byte_stream_to_the_radio():
    tags = [tag(4, "tx_time", time_pmt(5, 0.5)), tag(4, "tx_freq", pmt.from_double(1e9))]
    sink = blocks.vector_sink_c()
    run(chain(source_of(DATA[:8], tags), dmsvc.burst_tx(PACKETS), sink))
    assert tags_of(sink, "tx_time") == [(432, (5, 0.5))] and len(sink.tags()) == 3


def test_the_tail_of_a_stream_that_falls_silent_is_sent_and_the_block_then_sleeps():
    graph, _, inbox = loop(MESSAGES, Trickle(DATA[:300]))
    with running(graph):
        wait_until(lambda: len(inbox) == 2)
        before = time.process_time()
        time.sleep(0.3)
        assert time.process_time() - before < 0.05
    assert inbox.payloads() == [DATA[:256], DATA[256:300]]


def test_a_stream_is_refused_where_a_packet_has_no_whole_bytes():
    link = dmsvc.Link(dmsvc.Code.preset("dm30"))
    with pytest.raises(ValueError, match="whole bytes"):
        chain(source_of(DATA), dmsvc.burst_tx(link), blocks.null_sink(8)).start()
    with pytest.raises(ValueError, match="payload_len"):
        dmsvc.burst_tx(PACKETS, payload_len=5)


@pytest.mark.parametrize("first", ["pdus", "stream"])
def test_a_source_that_ends_does_not_cut_off_another(first):
    graph, tx, inbox = loop(PACKETS, *[source_of(b"file")] * (first == "stream"))
    if first == "pdus":
        pdus_of(graph, b"file", tx)
    graph.msg_connect(blocks.message_strobe(pdu(b"ping"), 20), "strobe", tx, "pdus")
    with running(graph):
        wait_until(lambda: inbox.payloads().count(b"ping") > 5 and b"file" in inbox.payloads())
    assert tx.counters().dropped == 0


def test_the_stream_ends_with_the_last_of_its_sources():
    graph, tx, inbox = loop(PACKETS, source_of(b"last"))
    pdus_of(graph, b"one!", tx)
    pdus_of(graph, b"".join(numbered(500)), tx)
    run(graph)
    assert sorted(inbox.payloads()) == [*numbered(500), b"last", b"one!"]


def test_a_pdu_that_comes_after_the_end_is_counted():
    graph, tx, _ = loop(PACKETS)
    graph.msg_connect(blocks.message_strobe(pdu(b"ping"), 5), "strobe", tx, "pdus")
    tx.finish()
    with running(graph):
        wait_until(lambda: tx.counters().dropped > 2)


@pytest.mark.parametrize(
    "settings", [{}, {"pad_before": 9000, "pad_multiple": 4096}, {"continuous": True}]
)
def test_the_longest_message_passes_a_tagged_stream_block_also_after_a_restart(settings):
    tx = dmsvc.burst_tx(MESSAGES, **settings)
    reader = pdu_blocks.tagged_stream_to_pdu(gr.types.complex_t, "packet_len")
    with running(chain(tx, blocks.null_sink(8))):
        pass
    graph = chain(tx, reader)
    inbox = Inbox(graph, reader)
    tx.send(DATA[:1500])
    tx.finish()
    run(graph)
    burst = MESSAGES.modulate(DATA[:1500])
    assert np.array_equal(inbox.vectors()[-1][settings.get("pad_before", 0) :][: len(burst)], burst)


def test_the_large_buffer_does_not_delay_a_continuous_stream():
    tx, throttle = dmsvc.burst_tx(MESSAGES, continuous=True), blocks.throttle(8, 1e5)
    with running(chain(tx, throttle, blocks.null_sink(8))):
        wait_until(lambda: throttle.nitems_read(0) > 10_000)
        assert tx.nitems_written(0) - throttle.nitems_read(0) <= 8192


def test_a_continuous_stream_without_a_length_key_has_no_tags():
    tx, sink = dmsvc.burst_tx(PACKETS, "", continuous=True), blocks.vector_sink_c()
    tx.send(b"ping")
    run(chain(tx, blocks.head(8, 5000), sink))
    assert np.array_equal(sink.data(), np.pad(PACKETS.modulate(b"ping"), (0, 5000 - 432)))
    assert not sink.tags()


def test_stopping_counts_a_burst_that_no_samples_followed():
    tx, rx = dmsvc.burst_tx(PACKETS), dmsvc.burst_rx(PACKETS)
    with running(chain(tx, rx)):
        tx.send(b"ping")
        wait_until(lambda: rx.nitems_read(0) >= 431)
    assert rx.counters().delivered == 1
