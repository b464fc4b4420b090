"""burst_tx in flowgraphs, against a sink that keeps gr-uhd's rules."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dmsvc
from gnuradio import pdu as pdu_blocks

from support.block_rig import (
    PATIENCE_S,
    chain,
    numbered,
    pdu,
    post,
    run,
    running,
    tag,
    tags_of,
    time_pmt,
    wait_for_end,
    wait_until,
)
from support.uhd_rules import UhdSink

LINK = dmsvc.Link(dmsvc.Code.preset("dm32"))
MESSAGES = dmsvc.Link(dmsvc.Code.preset("dm32"), framing="message")
BURST_LEN = len(LINK.modulate(b"ping"))


def transmit(tx, *run_args):
    sink = UhdSink()
    tx.finish()
    run(chain(tx, sink), *run_args)
    assert sink.faults() == []
    return sink.bursts


def assert_carry(bursts, payloads, link=LINK):
    assert len(bursts) == len(payloads)
    for burst, payload in zip(bursts, payloads, strict=True):
        assert np.array_equal(burst.samples, link.modulate(payload))


def share_of_a_core(seconds):
    before = time.process_time()
    time.sleep(seconds)
    return (time.process_time() - before) / seconds


def account(tx):
    now = tx.counters()
    return now.offered, now.sent, now.queued, now.dropped, now.malformed


@pytest.mark.parametrize(
    ("tags", "fault"),
    [
        ([(0, "packet_len", pmt.from_long(6))], "tag gap"),
        ([(0, "packet_len", pmt.from_long(11))], "short burst"),
        ([(0, "packet_len", pmt.from_long(10)), (5, "packet_len", pmt.from_long(5))], "overlap"),
        ([(0, "packet_len", pmt.from_uint64(10))], "the length is no PMT long"),
        ([(0, "tx_freq", pmt.from_double(1e9))], "tx_freq acts on the radio"),
        ([(3, "tx_time", time_pmt(1, 0))], "tx_time inside a burst"),
    ],
)
def test_the_stand_in_sink_notices_faults(tags, fault):
    sink = UhdSink()
    run(chain(blocks.vector_source_c([1] * 10, False, 1, [tag(*t) for t in tags]), sink))
    assert fault in sink.faults()


def test_one_pdu_gives_its_whole_burst_while_the_flowgraph_runs_on():
    tx, sink = dmsvc.burst_tx(LINK), UhdSink()
    with running(chain(tx, sink)):
        post(tx, pdu(b"ping"))
        wait_until(lambda: sink.bursts and not sink.faults())
    assert_carry(sink.bursts, [b"ping"])


@pytest.mark.parametrize("most_per_call", [7, 100_000])
def test_the_length_tag_counts_the_padding(most_per_call):
    tx = dmsvc.burst_tx(LINK, pad_before=10, pad_after=100, pad_multiple=256)
    post(tx, *map(pdu, numbered(3)))
    for burst, payload in zip(transmit(tx, most_per_call), numbered(3), strict=True):
        assert burst.length == -(-(110 + BURST_LEN) // 256) * 256
        padding = (10, burst.length - 10 - BURST_LEN)
        assert np.array_equal(burst.samples, np.pad(LINK.modulate(payload), padding))


def test_a_long_burst_passes_default_buffers():
    payload = bytes(range(250)) * 6
    tx = dmsvc.burst_tx(MESSAGES)
    post(tx, pdu(payload))
    bursts = transmit(tx)
    assert bursts[0].length > 20_000
    assert_carry(bursts, [payload], MESSAGES)


def test_only_tx_time_passes_from_the_metadata_to_the_radio():
    tx = dmsvc.burst_tx(LINK, pad_before=5)
    times = [
        time_pmt(1_800_000_000, 0.1234567),
        pmt.cons(pmt.from_long(7), pmt.from_double(1.5)),
        pmt.from_double(9.25),
        pmt.from_long(10),
    ]
    post(tx, *(pdu(b"ping", tx_time=t, tx_freq=pmt.from_double(1e9)) for t in times))
    expected = [(1_800_000_000, 0.1234567), (8, 0.5), (9, 0.25), (10, 0)]
    assert [burst.time for burst in transmit(tx)] == expected


def test_send_takes_times_and_any_bytes():
    tx = dmsvc.burst_tx(LINK)
    assert tx.send(bytearray(b"ping"), 2.5)
    assert tx.send(np.arange(8, dtype=np.uint8)[::2], (2**40, 1e-9))
    bursts = transmit(tx)
    assert [burst.time for burst in bursts] == [(2, 0.5), (2**40, 1e-9)]
    assert_carry(bursts, [b"ping", bytes([0, 2, 4, 6])])


def test_without_a_length_key_bursts_have_start_and_end_tags():
    tx, sink = dmsvc.burst_tx(LINK, "", pad_after=8), blocks.vector_sink_c()
    post(tx, *map(pdu, numbered(2)))
    tx.finish()
    run(chain(tx, sink))
    length = BURST_LEN + 8
    assert tags_of(sink, "tx_sob") == [(0, True), (length, True)]
    assert tags_of(sink, "tx_eob") == [(length - 1, True), (2 * length - 1, True)]
    assert len(sink.tags()) == 4


def test_a_continuous_stream_has_zeros_between_bursts_and_no_untagged_sample():
    tx, sink = dmsvc.burst_tx(LINK, continuous=True), UhdSink()
    graph = chain(tx, sink)
    graph.start()
    for payload in numbered(2):
        seen = len(sink.bursts)
        wait_until(lambda seen=seen: len(sink.bursts) > seen + 2)
        tx.send(payload)
    tx.finish()
    wait_for_end(graph)
    assert sink.faults() == []
    assert not any(sink.bursts[0].samples)
    assert_carry([burst for burst in sink.bursts if any(burst.samples)], numbered(2))


def test_a_malformed_pdu_is_counted_and_the_next_is_sent():
    link = dmsvc.Link(dmsvc.Code.preset("paper"))
    good = b"\xff\x00\n\xfc"
    malformed = [
        pmt.intern("long text"),
        pmt.PMT_NIL,
        pmt.cons(pmt.PMT_T, pmt.init_u8vector(4, list(good))),
        pmt.cons(pmt.make_dict(), pmt.init_f32vector(4, [0] * 4)),
        pdu(b""),
        pdu(good + b"\0"),
        pdu(b"\0\0\0\1"),  # a bit beyond the code's 30
        pdu(good, tx_time=pmt.intern("soon")),
        pdu(good, tx_time=pmt.from_double(-1)),
        pdu(good, tx_time=time_pmt(1, np.nan)),
    ]
    tx = dmsvc.burst_tx(link)
    for message in malformed:
        post(tx, message, pdu(good))
    assert_carry(transmit(tx), [good] * 10, link)
    assert account(tx) == (20, 10, 0, 0, 10)


def test_a_message_that_is_too_short_or_too_long_is_malformed():
    tx = dmsvc.burst_tx(MESSAGES)
    post(tx, pdu(b""), pdu(bytes(1501)), pdu(b"x"))
    assert_carry(transmit(tx), [b"x"], MESSAGES)
    assert account(tx) == (3, 1, 0, 0, 2)


def test_with_a_stalled_sink_the_queue_is_bounded_and_drops_are_counted():
    tx, sink = dmsvc.burst_tx(LINK, queue_len=50), UhdSink()
    sink.flowing.clear()
    graph = chain(tx, sink)
    graph.start()
    post(tx, *map(pdu, numbered(1000)))
    wait_until(lambda: tx.counters().offered == 1000)
    assert tx.counters().queued <= 51  # one is partly sent
    sink.flowing.set()
    tx.finish()
    wait_for_end(graph)

    _, sent, queued, dropped, _ = account(tx)
    assert (sent + dropped, queued) == (1000, 0) and dropped > 800
    assert sink.faults() == [] and len(sink.bursts) == sent
    number_of = {LINK.modulate(p).tobytes(): i for i, p in enumerate(numbered(1000))}
    numbers = [number_of[np.complex64(burst.samples).tobytes()] for burst in sink.bursts]
    assert numbers == sorted(set(numbers))


def test_send_waits_for_room_and_drops_nothing():
    tx, sink = dmsvc.burst_tx(LINK, queue_len=2), UhdSink()
    graph = chain(tx, sink)
    graph.start()
    assert all(tx.send(payload) for payload in numbered(200))
    tx.finish()
    wait_for_end(graph)
    assert_carry(sink.bursts, numbered(200))
    assert account(tx) == (200, 200, 0, 0, 0)


def test_send_says_when_it_did_not_queue():
    tx = dmsvc.burst_tx(LINK, queue_len=1)
    assert tx.send(b"ping", timeout=0)
    assert not tx.send(b"pong", timeout=0.06)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(tx.send, b"pong")
        tx.finish()
        assert waiting.result(PATIENCE_S) is False
    assert_carry(transmit(tx), [b"ping"])
    assert not tx.send(b"late")
    assert account(tx) == (1, 1, 0, 0, 0)


def test_stopping_the_flowgraph_releases_a_waiting_sender():
    tx, sink = dmsvc.burst_tx(LINK, queue_len=1), UhdSink()
    sink.flowing.clear()
    with ThreadPoolExecutor() as pool:
        with running(chain(tx, sink)):
            sending = pool.submit(lambda: all(tx.send(payload) for payload in numbered(1000)))
            wait_until(lambda: tx.counters().sent)
        assert sending.result(PATIENCE_S) is False


def test_a_burst_that_a_restart_cuts_is_counted_and_the_next_is_whole():
    tx, stalled = dmsvc.burst_tx(LINK, pad_after=30_000), UhdSink()
    stalled.flowing.clear()
    post(tx, *map(pdu, numbered(2)))
    with running(chain(tx, stalled)):
        wait_until(lambda: tx.nitems_written(0))
    (burst,) = transmit(tx)
    assert np.array_equal(burst.samples[:BURST_LEN], LINK.modulate(numbered(2)[1]))
    assert account(tx) == (2, 1, 0, 1, 0)


def test_ctrl_c_interrupts_a_waiting_sender():
    tx = dmsvc.burst_tx(LINK, queue_len=1)
    tx.send(b"ping")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
            tx.send(b"pong", timeout=PATIENCE_S)
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("continuous", [False, True])
def test_the_flowgraph_ends_after_the_last_burst_when_the_source_of_pdus_is_done(continuous):
    tx, sink = dmsvc.burst_tx(LINK, continuous=continuous), UhdSink()
    to_pdus = pdu_blocks.take_skip_to_pdu_b(4, 0)
    graph = chain(tx, sink)
    graph.connect(blocks.vector_source_b(list(b"".join(numbered(100)))), to_pdus)
    graph.msg_connect(to_pdus, "pdus", tx, "pdus")
    run(graph)
    assert sink.faults() == []
    assert_carry([burst for burst in sink.bursts if any(burst.samples)], numbered(100))


def test_the_flowgraph_ends_when_nothing_reads_any_more():
    tx, sink = dmsvc.burst_tx(LINK), blocks.vector_sink_c()
    tx.send(b"ping")
    run(chain(tx, blocks.head(8, 100), sink))
    assert len(sink.data()) == 100


@pytest.mark.parametrize("offer", [dmsvc.burst_tx.send, lambda tx, p: post(tx, pdu(p))])
def test_an_idle_transmitter_sleeps_and_is_woken_by_a_payload(offer):
    tx, sink = dmsvc.burst_tx(LINK), blocks.null_sink(8)
    with running(chain(tx, sink)):
        assert min(share_of_a_core(0.3) for _ in range(2)) < 0.02  # the first may hold the start

        # If only the scheduler's 250 ms timer woke it, these would take 10 seconds.
        started = time.monotonic()
        for count, payload in enumerate(numbered(40), 1):
            offer(tx, payload)
            wait_until(lambda count=count: tx.counters().sent == count)
        assert time.monotonic() - started < 5


@pytest.mark.parametrize(
    ("name", "value"),
    [("link", None), ("pad_before", -1), ("pad_after", -1), ("pad_multiple", 0), ("queue_len", 0)],
)
def test_bad_settings_are_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        dmsvc.burst_tx(**{"link": LINK, name: value})


@pytest.mark.parametrize(
    ("name", "value"),
    [("payload", b"long one"), ("payload", np.ones(1, "i4")), ("tx_time", -1), ("timeout", -1)],
)
def test_send_refuses_bad_arguments_by_name(name, value):
    tx = dmsvc.burst_tx(LINK)
    with pytest.raises(ValueError, match=name):
        tx.send(**{"payload": b"ping", name: value})
    assert tx.counters().offered == 0
