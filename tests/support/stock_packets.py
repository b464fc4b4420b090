"""Packets of 4 bytes through GNU Radio's own ofdm_tx and ofdm_rx, as a peer for the link."""

from unittest import mock

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio.digital import ofdm_txrx
from gnuradio.dmsvc.bench.link import _stock_bursts

from support.link_trials import white_noise

PAUSE = 400  # samples after each burst


def count_lost(count, ebn0_db, sync_threshold):
    """In AWGN, with no frequency offset and no fraction of a sample's delay."""
    rng = np.random.default_rng(1)
    payloads = rng.integers(0, 256, (count, 4), np.uint8)
    bursts = _stock_bursts(payloads).reshape(count, -1)
    variance = np.sum(np.abs(bursts) ** 2) / (32 * count) / 10 ** (ebn0_db / 10)
    samples = np.pad(np.pad(bursts, ((0, 0), (0, PAUSE))).ravel(), 10 * PAUSE)
    samples += white_noise(rng, len(samples), variance)

    def synchroniser(fft_len, cp_len):  # ofdm_rx has no argument for the threshold
        return digital.ofdm_sync_sc_cfb(fft_len, cp_len, False, sync_threshold)

    with mock.patch.object(ofdm_txrx, "digital", mock.Mock(wraps=ofdm_txrx.digital)) as patched:
        patched.ofdm_sync_sc_cfb = synchroniser
        receiver = digital.ofdm_rx()
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_c(samples), receiver, sink)
    graph.run()
    received = {bytes(row) for row in np.array(sink.data(), np.uint8).reshape(-1, 4)}
    return sum(bytes(row) not in received for row in payloads)
