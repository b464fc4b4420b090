"""The burst blocks at a radio's rate and off its centre, and the transmit filter."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import blocks, dmsvc
from scipy import signal

from support.block_rig import Inbox, chain, numbered, run, tags_of
from support.uhd_rules import UhdSource

LINK = dmsvc.Link(dmsvc.Code.preset("dm32"), 250e3)
BAND = {"radio_rate": 2.4e6, "offset_hz": 300e3}


def transmit(count, **settings):
    tx, sink = dmsvc.burst_tx(LINK, **settings), blocks.vector_sink_c()
    for payload in numbered(count):
        tx.send(payload)
    tx.finish()
    run(chain(tx, sink))
    return np.array(sink.data(), np.complex64), tags_of(sink, "packet_len")


@pytest.mark.parametrize(("padding", "length"), [(0, 432 + 28), (10, 432 + 28), (100, 632)])
def test_the_filters_tails_take_the_place_of_padding(padding, length):
    samples, tags = transmit(100, filter=True, pad_before=padding, pad_after=padding)
    assert tags == [(number * length, length) for number in range(100)]
    freqs, power = signal.welch(samples, return_onesided=False)
    assert power[abs(freqs) >= 0.45].max() < 10**-4.5 * power[abs(freqs) < 0.3].mean()
    assert len(dmsvc.Demodulator(LINK).push(np.pad(samples, 500))) == 100


def test_indices_and_times_are_the_radios_also_over_an_overflow():
    samples, tags = transmit(6, pad_before=100, pad_after=100, pad_multiple=1000, **BAND)
    assert tags == [(7000 * number, 7000) for number in range(6)]
    source = UhdSource(samples, 2.4e6, events=[(16_000, 20_003)], chunks=(1, 777))
    rx = dmsvc.burst_rx(LINK, **BAND)
    graph = chain(source, rx)
    inbox = Inbox(graph, rx)
    run(graph)
    kept = [0, 1, 3, 4, 5]
    assert inbox.payloads() == [numbered(6)[number] for number in kept] and rx.counters().gaps == 1
    for number, meta in zip(kept, inbox.metadata(), strict=True):
        start = 7000 * number + 960
        assert meta["sample_index"] == pytest.approx(start - 4003 * (number > 2), abs=5)
        error = meta["rx_time"][0] + Fraction(meta["rx_time"][1]) - source.time_of(start)
        assert abs(error) < 0.6 / LINK.samp_rate and abs(meta["cfo_hz"]) < 10


@pytest.mark.parametrize("block", [dmsvc.burst_tx, dmsvc.burst_rx])
def test_a_band_that_cannot_hold_the_link_is_refused(block):
    with pytest.raises(ValueError, match="radio_rate must be from"):
        block(LINK, radio_rate=100e3)
    with pytest.raises(ValueError, match="off the centre"):
        block(LINK, offset_hz=100e3)
