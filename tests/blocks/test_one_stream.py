"""What the blocks and the commands share: the same stream gives both the same."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dmsvc, gr, pdu
from gnuradio.dmsvc import ends

from support.block_rig import (
    Inbox,
    chain,
    numbered,
    run,
    running,
    tag,
    tags_of,
    time_pmt,
    wait_until,
)

LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")


def test_the_block_and_the_command_agree_on_a_stream_with_a_gap(bench):
    bursts = [np.pad(LINK.modulate(payload), (0, 1000)) for payload in numbered(20)]
    bench.emit(np.concatenate(bursts))
    options = "--radio-rate 2.5M --max-cfo 12k --json --duration 0.15 --record r.sigmf-meta"
    heard = bench.run("rx", "b210,replay=1,fault=overflow,after=0.11", options).packets
    assert 10 < len(heard) < 20

    # The tags that gr-uhd would have put on these samples: a start, and 10 ms lost at 0.11 s.
    start = ends.RadioTime(*heard[0]["rx_time"]) - heard[0]["sample_index"] / 2.5e6
    tags = [tag(0, "rx_time", time_pmt(*start)), tag(275_000, "rx_time", time_pmt(*start + 0.12))]
    samples = np.fromfile(bench.folder / "r.sigmf-data", np.complex64)
    rx = dmsvc.burst_rx(dmsvc.Link(LINK.code, framing="message", max_cfo_hz=12e3), radio_rate=2.5e6)
    graph = chain(blocks.vector_source_c(samples, False, 1, tags), rx)
    inbox = Inbox(graph, rx)
    run(graph)
    assert rx.counters().gaps == 1
    assert [payload.hex() for payload in inbox.payloads()] == [p["payload"] for p in heard]
    for meta, packet in zip(inbox.metadata(), heard, strict=True):
        assert meta["sample_index"] == packet["sample_index"]
        assert abs(ends.RadioTime(*meta["rx_time"]) - tuple(packet["rx_time"])) < 3e-9


def test_two_antennas_send_the_same_from_the_block_and_into_a_recording(tmp_path):
    tx = dmsvc.burst_tx(LINK, pad_before=128, pad_after=128, antennas=2)
    sinks = [blocks.vector_sink_c(), blocks.vector_sink_c()]
    graph = chain(tx, sinks[0])
    graph.connect((tx, 1), sinks[1])
    tx.send(b"twice")
    tx.finish()
    run(graph)
    first, second = (np.array(sink.data()) for sink in sinks)
    burst = LINK.modulate(b"twice") / np.sqrt(2)
    np.testing.assert_allclose(first, np.pad(burst, (128, 131)), atol=1e-6)
    np.testing.assert_allclose(second, np.pad(burst, (131, 128)), atol=1e-6)
    assert tags_of(sinks[1], "packet_len") == tags_of(sinks[0], "packet_len") == [(0, len(first))]

    with ends.Transmitter(tmp_path / "r.sigmf-meta", LINK, channels=[0, 1]) as transmitter:
        transmitter.send(b"twice")
    stored = np.fromfile(tmp_path / "r.sigmf-data", np.complex64).reshape(-1, 2).T
    np.testing.assert_array_equal(stored, [first, second])


def test_a_timed_burst_right_after_another_loses_padding_and_not_its_time():
    tx, sink = dmsvc.burst_tx(LINK, pad_before=10), blocks.vector_sink_c()
    length = LINK.burst_len(1) + 10
    tx.send(b"a", 5.0)
    tx.send(b"b", 5 + length / 1e6)
    tx.finish()
    run(chain(tx, sink))
    assert tags_of(sink, "packet_len") == [(0, length), (length, length - 4)]
    assert tags_of(sink, "tx_time")[1][1] == (5, pytest.approx((length + 4) / 1e6, abs=1e-12))


@pytest.mark.parametrize("moved", ["tx", "rx"])
def test_the_offset_can_be_set_while_running(moved):
    tx = dmsvc.burst_tx(LINK, pad_after=1000, radio_rate=2e6, offset_hz=-400e3)
    rx = dmsvc.burst_rx(LINK, radio_rate=2e6, offset_hz=400e3)
    graph = chain(tx, rx)
    inbox = Inbox(graph, rx)
    with running(graph):
        tx.send(b"beside")
        wait_until(lambda: tx.counters().sent and rx.nitems_read(0) >= tx.nitems_written(0) - 1 > 0)
        tx.set_offset_hz(400e3) if moved == "tx" else rx.set_offset_hz(-400e3)
        tx.send(b"tuned")
        wait_until(lambda: len(inbox))
    assert inbox.payloads() == [b"tuned"]
    with pytest.raises(ValueError, match="off the centre"):
        {"tx": tx, "rx": rx}[moved].set_offset_hz(900e3)


@pytest.mark.parametrize("first_ends", [True, False])
def test_a_transmitter_does_not_wait_for_a_source_of_another_flowgraph(first_ends):
    tx, source = dmsvc.burst_tx(LINK), pdu.take_skip_to_pdu_b(4, 0)
    earlier = chain(tx, blocks.null_sink(gr.sizeof_gr_complex))
    if first_ends:
        earlier.connect(blocks.vector_source_b([1] * 4), source)
        earlier.msg_connect(source, "pdus", tx, "pdus")
        run(earlier)
    else:
        earlier.msg_connect(blocks.message_strobe(pmt.PMT_NIL, 10), "strobe", tx, "pdus")
        with running(earlier):
            pass
    graph, source = chain(tx, blocks.null_sink(gr.sizeof_gr_complex)), pdu.take_skip_to_pdu_b(4, 0)
    graph.connect(blocks.vector_source_b([2] * 400), source)
    graph.msg_connect(source, "pdus", tx, "pdus")
    run(graph)
    assert tx.counters().sent == 100 + first_ends
