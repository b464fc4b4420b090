"""DM-SVC Tx and DM-SVC Rx as they are dropped on a new flowgraph."""

import runpy

import numpy as np
import pytest
from gnuradio import blocks, dmsvc

from support import companion
from support.block_rig import Inbox, chain, noise, run, running, wait_until


def canvas(**changes):
    """Companion's new flowgraph, whose samp_rate is 32,000, with Tx connected to Rx."""
    graph = companion.platform().make_flow_graph()
    graph.import_data(companion.platform().parse_flow_graph(""))
    graph.options_block.params["id"].set_value("mine")
    graph.options_block.params["generate_options"].set_value("no_gui")
    keys = {"tx": "dmsvc_basic_tx", "rx": "dmsvc_basic_rx", "shared": "variable_dmsvc_link"}
    for name in {"tx", "rx", *changes}:
        graph.new_block(keys[name]).params["id"].set_value(name)
    graph.connect(graph.get_block("tx").sources[0], graph.get_block("rx").sinks[0])
    return companion.edit(graph, **changes)


def made_from(graph, folder):
    return runpy.run_path(str(companion.generate(graph, folder)))["mine"]()


def crosses(made, payload):
    """While the flowgraph runs, and with no later burst to push it through."""
    inbox = Inbox(made, made.rx)
    with running(made):
        made.tx.send(payload)
        wait_until(lambda: len(inbox))
    return inbox.payloads() == [payload]


def test_they_hear_each_other(tmp_path):
    assert crosses(made_from(canvas(), tmp_path), b"Hello from an empty canvas")


@pytest.mark.parametrize("preset", dmsvc.Code.presets())
def test_each_preset_works_at_companions_own_rate(preset, tmp_path):
    both = {"preset": preset, "samp_rate": "samp_rate", "framing": "packet"}
    payload = b"abc\0"[: (dmsvc.Code.preset(preset).bits + 7) // 8]
    assert crosses(made_from(canvas(tx=both, rx=both), tmp_path), payload)


def test_they_can_share_a_link(tmp_path):
    both = {"preset": "link", "link": "shared"}
    assert "dmsvc.Link" in companion.errors(canvas(tx={"preset": "link"}))
    made = made_from(canvas(tx=both, rx=both, shared={"code": "dmsvc.Code(m=64)"}), tmp_path)
    assert crosses(made, bytes(made.shared.max_payload))


@pytest.mark.parametrize("offset_hz", [0, 40e-6 * 915e6, -40e-6 * 2.48e9])
def test_rx_hears_the_command_40_ppm_off(dmsvc_, tmp_path, offset_hz):
    dmsvc_("tx sent.cf32 --text Hello")
    sent = np.fromfile("sent.cf32", np.complex64)
    heard = sent * np.exp(2j * np.pi * offset_hz / 1e6 * np.arange(len(sent)))
    made = made_from(canvas(), tmp_path)
    made.disconnect_all()
    graph = chain(blocks.vector_source_c(heard + noise(len(sent), 0.01)), made.rx)
    inbox = Inbox(graph, made.rx)
    run(graph)
    assert inbox.payloads() == [b"Hello"]


def test_the_command_hears_tx(dmsvc_, tmp_path):
    made, sink = made_from(canvas(), tmp_path), blocks.vector_sink_c()
    made.disconnect_all()
    made.tx.send(b"Hello")
    made.tx.finish()
    run(chain(made.tx, sink))
    np.array(sink.data(), np.complex64).tofile("sent.cf32")
    assert dmsvc_("rx sent.cf32")[:2] == (0, b"Hello")
    assert [str(tag.key) for tag in sink.tags()] == ["tx_sob", "tx_eob"]
