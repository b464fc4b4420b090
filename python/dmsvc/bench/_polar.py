"""The peer: gr-fec's polar list decoder, with a list of 8, N=256 and K=32."""

import time
from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr
from gnuradio.fec.polar.channel_construction import frozen_bit_positions
from numpy.typing import NDArray

LIST, N, K = 8, 256, 32
EBN0_DB = 3.5  # near where the presets are timed; its own time hardly depends on this
PACKETS = 500


class PolarPeer:
    """Holds noisy codewords, and times the decoder on them as often as asked."""

    def __init__(self) -> None:
        self._frozen = ([int(i) for i in frozen_bit_positions(N, K)], [0] * (N - K))
        rng = np.random.default_rng(1)
        self._sent = rng.integers(0, 2, PACKETS * K, np.uint8)
        encoder = fec.encoder(fec.polar_encoder.make(N, K, *self._frozen, False), 1, 1)
        coded, _ = _run(blocks.vector_source_b(self._sent.tolist()), encoder)
        variance = N / K / 2 / 10 ** (EBN0_DB / 10)
        received = 2.0 * coded - 1 + rng.normal(0, np.sqrt(variance), len(coded))
        self._soft = (2 * received / variance).tolist()

    def microseconds(self) -> float:
        """The mean CPU time of a packet."""
        kernel = fec.polar_decoder_sc_list.make(LIST, N, K, *self._frozen)
        found, seconds = _run(blocks.vector_source_f(self._soft), fec.decoder(kernel, 4, 1))
        right = np.all((found == self._sent[: len(found)]).reshape(-1, K), axis=1)
        if right.sum() < 0.8 * PACKETS:
            raise RuntimeError(f"gr-fec decoded {right.sum()} of {PACKETS} packets: no fair peer")
        return 1e6 * seconds / len(right)


def _run(source: Any, block: Any) -> tuple[NDArray[np.uint8], float]:
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(source, block, sink)
    start = time.process_time()
    graph.run()
    seconds = time.process_time() - start
    return np.array(sink.data(), np.uint8), seconds
