"""link_test_tx and link_test_rx, round the burst blocks."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dmsvc
from gnuradio.dmsvc import ends

from support.block_rig import chain, run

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


@pytest.mark.parametrize("wrong", [{"interval": 0}, {"count": -1}, {"size": 5}])
def test_wrong_settings_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        dmsvc.link_test_tx(dmsvc.Link(CODE), **wrong)
