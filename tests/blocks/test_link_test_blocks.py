"""link_test_tx and link_test_rx, round the burst blocks."""

import re
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dmsvc, gr
from gnuradio.dmsvc import _link_test_blocks, ends

from support.block_rig import chain, noise, run

CODE = dmsvc.Code.preset()


@pytest.mark.parametrize("framing", ["packet", "message"])
def test_a_counted_test_ends_the_flowgraph_with_all_received(framing):
    link = dmsvc.Link(CODE, framing=framing)
    source, sink = dmsvc.link_test_tx(link, 1e-3, count=50, size=4), dmsvc.link_test_rx(link)
    tx, rx = dmsvc.burst_tx(link), dmsvc.burst_rx(link)
    graph = chain(tx, rx)
    graph.msg_connect(source, "pdus", tx, "pdus")
    graph.msg_connect(rx, "pdus", sink, "pdus")
    run(graph)
    assert str(sink.result()).startswith("sent 50, received 50, lost 0, wrong 0, doubled 0")


def test_it_counts_the_commands_packets_to_both_ends():
    link = dmsvc.Link(CODE)
    bursts = np.array([np.pad(link.modulate(p), 100) for p in ends.link_test_payloads(link, 40)])
    bursts[[0, 17, 39]] = 0
    source, rx = blocks.vector_source_c(bursts.ravel()), dmsvc.burst_rx(link)
    sink, lines = dmsvc.link_test_rx(link, samples=True), blocks.message_debug()
    graph = chain(source, rx)
    graph.connect(source, sink)
    graph.msg_connect(rx, "pdus", sink, "pdus")
    graph.msg_connect(sink, "status", lines, "store")
    run(graph)
    assert (sink.result().sent, sink.result().lost) == (40, 3)
    key, line = pmt.to_python(lines.get_message(0))
    assert key == "status" and "0 lost" in line


class Dawdler(gr.sync_block):
    """Passes samples on late, and so holds back the receiver whose second antenna it feeds."""

    def __init__(self):
        gr.sync_block.__init__(self, "dawdler", [np.complex64], [np.complex64])

    def work(self, inputs, outputs):
        if not self.nitems_read(0):
            time.sleep(0.2)
        outputs[0][:] = inputs[0]
        return len(inputs[0])


def status_lines(monkeypatch, link, samples):
    """What the receiving block shows, at every chance, while a late receiver takes the samples."""
    monkeypatch.setattr(_link_test_blocks, "_REFRESH_S", 0)
    source, rx = blocks.vector_source_c(samples), dmsvc.burst_rx(link, antennas=2)
    sink, lines = dmsvc.link_test_rx(link, samples=True), []
    sink.message_port_pub = lambda port, pair: lines.append(str(pmt.cdr(pair)))
    graph = chain(source, Dawdler(), (rx, 1))
    graph.connect(source, rx)
    graph.connect(source, sink)
    graph.msg_connect(rx, "pdus", sink, "pdus")
    run(graph, 1000)
    return lines


def test_each_sender_is_shown_and_counted_apart(monkeypatch):
    link = dmsvc.Link(CODE)
    turns = zip(*(ends.link_test_payloads(link, 10, sender=n) for n in (7, 0)), strict=True)
    bursts = np.array([np.pad(link.modulate(p), 100) for turn in turns for p in turn])
    bursts[[4, 6]] = 0
    lines = status_lines(monkeypatch, link, np.pad(bursts.ravel(), (0, 30_000)))
    total, plain, seventh = lines[-1].splitlines()
    assert total.startswith("18 packets, 2 lost")
    assert plain.startswith("sender 0: 10 received, 0 lost")
    assert seventh.startswith("sender 7: 8 received, 2 lost")


def test_packets_that_the_receiver_has_yet_to_reach_are_not_lost(monkeypatch):
    link = dmsvc.Link(CODE)
    bursts = [np.pad(link.modulate(p), 1000) for p in ends.link_test_payloads(link, 100)]
    lines = status_lines(monkeypatch, link, np.concatenate(bursts))
    assert all(" 0 lost" in line for line in lines)
    assert lines[-1].startswith("100 packets")


def test_the_sending_block_gives_its_number():
    link = dmsvc.Link(CODE)
    source, sink = dmsvc.link_test_tx(link, 1e-3, count=5, sender=9), dmsvc.link_test_rx(link)
    graph = gr.top_block()
    graph.msg_connect(source, "pdus", sink, "pdus")
    run(graph)
    assert {n: own.received for n, own in sink.result().senders.items()} == {9: 5}


def test_a_packet_under_way_on_a_slow_link_is_not_lost_but_an_outage_is(monkeypatch):
    link = dmsvc.Link(CODE, 32e3, "message")
    slots = np.zeros((14, 16_000), np.complex64)  # half a second each
    for slot, payload in zip(slots[:6], ends.link_test_payloads(link), strict=False):
        slot[: link.burst_len(256)] = link.modulate(payload)
    lines = status_lines(monkeypatch, link, slots.ravel())
    assert all(" 0 lost" in line for line in lines if not line.startswith("6 packets"))
    assert re.match("6 packets, [5-7] lost", lines[-1])


@pytest.mark.parametrize("variance", [0.1, 0.2, 1, 30])
def test_clipping_is_shown_only_where_a_stream_is_cut_off(monkeypatch, variance):
    link, samples = dmsvc.Link(CODE), noise(50_000, variance)
    assert not any("CLIPPING" in line for line in status_lines(monkeypatch, link, samples))
    cut = np.clip(2 * samples.view(np.float32), -1, 1).view(np.complex64)
    assert "CLIPPING" in status_lines(monkeypatch, link, cut)[-1]


@pytest.mark.parametrize("wrong", [{"interval": 0}, {"count": -1}, {"size": 5}, {"sender": 256}])
def test_wrong_settings_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        dmsvc.link_test_tx(dmsvc.Link(CODE), **wrong)
