"""burst_rx names a wrong framing once, and never blames the framing for anything else."""

import numpy as np
import pytest
from gnuradio import blocks, dmsvc, gr

from support.block_rig import Inbox, noise, run, running, wait_until

OTHER = {"packet": "message", "message": "packet"}
each_framing = pytest.mark.parametrize("sent", OTHER)


def link_of(framing, preset="dm32"):
    return dmsvc.Link(dmsvc.Code.preset(preset), framing=framing)


def bursts(link, count, snr_db, size=20, gap=300):
    sizes = [size if link.framing == "message" else 4] * count
    rng = np.random.default_rng(1)
    clean = np.concatenate([np.pad(link.modulate(rng.bytes(n)), gap) for n in sizes])
    return clean + noise(len(clean), 0.1 / 10 ** (snr_db / 10))


def graph_of(rx, *antennas, repeat=False):
    graph = gr.top_block()
    for port, samples in enumerate(antennas):
        graph.connect(blocks.vector_source_c(samples, repeat), (rx, port))
    return graph


@pytest.fixture
def warnings(capfd):
    return lambda: [line for line in "".join(capfd.readouterr()).splitlines() if "framing" in line]


@each_framing
@pytest.mark.parametrize(
    ("count", "snr_db", "size", "piece"),
    [(1, 20, 5, 100), (1, 10, 1500, 30_000), (200, 40, 20, 4096), (50, 2, 20, 4096)],
)
def test_cause_and_cure_are_named_once(warnings, sent, count, snr_db, size, piece):
    run(
        graph_of(dmsvc.burst_rx(link_of(OTHER[sent])), bursts(link_of(sent), count, snr_db, size)),
        piece,
    )
    (line,) = warnings()
    assert f"bursts have {sent} framing" in line and f"set its Framing to {sent}" in line


@each_framing
def test_also_at_a_radios_rate_with_a_dead_antenna(warnings, sent):
    tx, sink = dmsvc.burst_tx(link_of(sent), radio_rate=4e6, offset_hz=1e6), blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(tx, sink)
    tx.send(b"ping")
    tx.finish()
    run(graph)
    live = np.pad(sink.data(), 100_000) + noise(len(sink.data()) + 200_000, 1e-3)
    rx = dmsvc.burst_rx(link_of(OTHER[sent]), antennas=2, radio_rate=4e6, offset_hz=1e6)
    run(graph_of(rx, noise(len(live), 1e-3, seed=1), live))
    assert len(warnings()) == 1


@each_framing
def test_it_is_said_while_the_stream_runs_and_right_bursts_still_come(warnings, sent):
    wrong, right = bursts(link_of(sent), 40, 20, gap=3000), bursts(link_of(OTHER[sent]), 1, 20)
    rx = dmsvc.burst_rx(link_of(OTHER[sent]))
    graph = graph_of(rx, np.concatenate([wrong, right]), repeat=True)
    inbox = Inbox(graph, rx)
    with running(graph):
        wait_until(lambda: len(inbox) >= 2)
        assert len(warnings()) == 1


@each_framing
@pytest.mark.parametrize("snr_db", [-6, -5, -3, 20])
def test_a_weak_or_healthy_link_is_not_blamed(warnings, sent, snr_db):
    rx = dmsvc.burst_rx(link_of(sent), strict=True)
    run(graph_of(rx, bursts(link_of(sent), 200, snr_db)))
    assert rx.counters().rejected or snr_db == 20
    assert warnings() == []


@each_framing
def test_nor_is_another_preset_or_a_neighbour_of_a_healthy_link(warnings, sent):
    own = link_of(sent)
    run(graph_of(dmsvc.burst_rx(own), bursts(link_of(sent, "dm32c"), 100, 20)))
    mixed = np.concatenate([bursts(own, 1, 20), bursts(link_of(OTHER[sent]), 20, 20)])
    run(graph_of(dmsvc.burst_rx(own), mixed))
    assert warnings() == []


def test_a_code_too_short_for_messages_still_receives():
    link = dmsvc.Link(dmsvc.Baseline("svc", bits=16))
    rx = dmsvc.burst_rx(link)
    run(graph_of(rx, np.pad(link.modulate(b"Hi"), 500)))
    assert rx.counters().delivered == 1
