"""Our blocks, as they are dragged in, inside the tx_ofdm and rx_ofdm that GNU Radio installs."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr

from support import companion
from support.block_rig import noise, run

STOCK = Path(gr.prefix()) / "share/gnuradio/examples/digital/ofdm"
PACKETS = 200
pytestmark = pytest.mark.skipif(not STOCK.is_dir(), reason="GNU Radio's examples are not installed")


def load(name, without):
    graph = companion.platform().make_flow_graph(str(STOCK / f"{name}.grc"))
    graph.options_block.params["generate_options"].set_value("no_gui")
    for block in list(graph.blocks):
        if any(block.key.startswith(word) or block.name == word for word in without):
            graph.remove_element(block)
    return graph


def add(graph, kind, name, **parameters):
    graph.new_block(kind).params["id"].set_value(name)
    companion.edit(graph, **{name: parameters})


def connect(graph, source, sink, port=0):
    graph.connect(graph.get_block(source).sources[0], graph.get_block(sink).sinks[port])


def run_program(graph, folder):
    path = companion.generate(companion.edit(graph), folder)
    np.random.seed(0)  # for the stock Random Source
    program = runpy.run_path(str(path))[graph.get_option("id")]()
    run(program)
    return program


def transmit(folder, swapped):
    unused = ["qtgui", "blocks_throttle", "channels", "digital_ofdm_rx", "blocks_tag_debug"]
    unused += ["virtual_sink_1", "virtual_source_1"]
    payload = [
        "blocks_repack",
        "virtual_sink_0_0",
        "virtual_source_0_0",
        "digital_chunks_to_symbols_xx_0_0",
    ]
    graph = load("tx_ofdm", unused + payload * swapped)
    if swapped:
        add(graph, "dmsvc_ofdm_encoder", "encoder")
        connect(graph, "digital_crc32_bb_0", "encoder")
        connect(graph, "encoder", "blocks_tagged_stream_mux_0", 1)
    add(graph, "blocks_vector_sink_x", "air", type="complex")
    connect(graph, "blocks_tag_gate_0", "air")
    companion.edit(graph, analog_random_source_x_0={"num_samps": 96 * PACKETS, "repeat": False})
    return np.pad(np.complex64(run_program(graph, folder).air.data()), 1000)


def receive(folder, swapped, samples):
    unused = ["analog_random", "blocks_stream_to", "digital_ofdm_tx", "channels", "blocks_throttle"]
    payload = [
        "digital_ofdm_frame_equalizer_vcvc_1",
        "digital_ofdm_serializer_vcc_payload",
        "virtual_sink_1_0",
        "virtual_source_0_0",
        "digital_constellation_decoder_cb_1",
        "blocks_repack",
    ]
    graph = load("rx_ofdm", [*unused, "blocks_tag_debug", *payload * swapped])
    if swapped:
        add(graph, "dmsvc_ofdm_decoder", "decoder")
        connect(graph, "fft_vxx_1", "decoder")
        connect(graph, "decoder", "digital_crc32_bb_0")
        formatter = "dmsvc.ofdm_header(dmsvc.Code.preset('ofdm48'))"
        companion.edit(graph, header_formatter={"value": formatter})
    samples.astype(np.complex64).tofile(folder / "air")
    add(graph, "blocks_file_source", "air", file=repr(str(folder / "air")), repeat=False)
    add(graph, "blocks_vector_sink_x", "received", type="byte")
    connect(graph, "air", "blocks_delay_0")
    connect(graph, "air", "digital_ofdm_sync_sc_cfb_0")
    connect(graph, "digital_crc32_bb_0", "received")
    return len(run_program(graph, folder).received.data()) // 96


@pytest.mark.parametrize(("taps", "gain"), [([1.2 + 1.2j], 0), ([2, 0, 1.6j], 50)])
def test_one_block_at_each_end_delivers_what_qpsk_does_and_more_with_an_echo(taps, gain, tmp_path):
    received = []
    for swapped in (False, True):
        samples = np.convolve(transmit(tmp_path, swapped), taps)
        received.append(receive(tmp_path, swapped, samples + noise(len(samples), 0.1**2)))
    assert received[1] >= received[0] + gain and received[1] > 150
