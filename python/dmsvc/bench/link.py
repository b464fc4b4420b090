"""The speed of burst_rx beside GNU Radio's own OFDM receiver, and the link's delay."""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr, pdu
from numpy.typing import NDArray

from .._native.blocks import burst_rx, burst_tx
from .._native.code import Code
from .._native.link import Demodulator, Link

Samples = NDArray[np.complex64]
Counter = Callable[[], int]

PRESET = "dm32"
PAYLOAD_BYTES = 4
PACKETS = 256  # different bursts, which then repeat
EBN0_DB = 30.0  # where the stock receiver too loses nothing
SAMP_RATE = 2e6
TAIL = 256  # samples after a burst by which its packet is out
RADIO_PIECE = 128  # samples that the paced stream moves at a time
LOAD = 2.0  # bursts in a burst's length
LOAD_EBN0_DB = 25.0
LOAD_BURSTS = 2000
TURN_SECONDS = 0.4
PATIENCE_S = 10.0


@dataclass(frozen=True)
class Rates:
    """Work done per CPU-second, all threads together."""

    dmsvc: float  #: `burst_rx`
    stock: float  #: `digital.ofdm_rx`

    @property
    def ratio(self) -> float:
        """`burst_rx` over the stock receiver."""
        return self.dmsvc / self.stock


@dataclass(frozen=True)
class Crowd:
    """`burst_rx` with many senders in flat Rayleigh fading, per CPU-second."""

    load: float  #: The mean number of bursts in one burst length.
    bursts: float  #: That were sent.
    samples: float
    delivered: float  #: The share of the bursts.
    lone_packets: float  #: The rate of bursts back to back, in turns with this.

    @property
    def cost(self) -> float:
        """The CPU time of a burst, over that of a lone packet."""
        return self.lone_packets / self.bursts


@dataclass(frozen=True)
class LinkSpeed:
    """What `measure` found."""

    preset: str
    packets: Rates  #: Packets decoded, with bursts back to back.
    empty_samples: Rates  #: Samples of noise searched.
    samp_rate: float  #: At which the delay was measured.
    delay_median_ms: float  #: From PDU to PDU, the burst's time on the air included.
    delay_p99_ms: float
    delay_packets: int
    #: The same for stock blocks that only pass the samples on: what the system adds.
    bare_median_ms: float = math.nan
    bare_p99_ms: float = math.nan
    crowd: Crowd | None = None


def measure(seconds: float) -> LinkSpeed:
    """Run eight flowgraphs in turn, for about `seconds` in all."""
    link = Link(Code.preset(PRESET), samp_rate=SAMP_RATE)
    payloads = np.random.default_rng(1).integers(0, 256, (PACKETS, PAYLOAD_BYTES), np.uint8)
    ours = _with_noise(np.concatenate([link.modulate(payload) for payload in payloads]))
    theirs = _with_noise(_stock_bursts(payloads))
    empty = _noise(1 << 17, 1e-2)

    share = seconds / 8
    packets = _in_turns(link, ours, theirs, share, True)
    samples = _in_turns(link, empty, empty, share, False)
    crowd = _crowd(link, ours, share)
    delays_ms, bare_ms = _delays_ms(link, 2 * share)
    median, p99 = np.percentile(delays_ms, [50, 99])
    bare_median, bare_p99 = np.percentile(bare_ms, [50, 99])
    delays = median, p99, len(delays_ms), bare_median, bare_p99
    return LinkSpeed(PRESET, packets, samples, SAMP_RATE, *delays, crowd)


def _in_turns(link: Link, ours: Samples, theirs: Samples, seconds: float, packets: bool) -> Rates:
    """Taking turns, both receivers meet the same drift in the machine's speed."""
    turns = max(1, round(seconds / TURN_SECONDS))
    each = seconds / turns
    rates = [
        (_our_rate(link, ours, each, packets), _stock_rate(theirs, each, packets))
        for _ in range(turns)
    ]
    return Rates(*np.mean(rates, axis=0).tolist())


def _crowd(link: Link, lone: Samples, seconds: float) -> Crowd:
    air = _many_senders(link)
    demodulator = Demodulator(link)
    delivered = len(demodulator.push(air) + demodulator.flush()) / LOAD_BURSTS
    turns = max(1, round(seconds / TURN_SECONDS))
    each = seconds / turns
    rates = [
        (_our_rate(link, air, each, True), _our_rate(link, lone, each, True)) for _ in range(turns)
    ]
    packets, lone_packets = np.mean(rates, axis=0).tolist()
    bursts = packets / delivered
    return Crowd(LOAD, bursts, bursts * len(air) / LOAD_BURSTS, delivered, lone_packets)


def _many_senders(link: Link) -> Samples:
    """Bursts at random times, each with its own fractional delay, offset and fading. It loops."""
    rng = np.random.default_rng(3)
    burst_len = link.burst_len(PAYLOAD_BYTES)
    air = _noise(
        round(LOAD_BURSTS * burst_len / LOAD), link.noise_variance(LOAD_EBN0_DB, PAYLOAD_BYTES)
    )
    times = np.arange(burst_len + 80)  # with room for the ringing of a fractional delay
    for _ in range(LOAD_BURSTS):
        spectrum = np.fft.fft(link.modulate(rng.bytes(PAYLOAD_BYTES)), len(times))
        delay = np.exp(-2j * np.pi * (40 + rng.random()) * np.fft.fftfreq(len(times), 1))
        offset = np.exp(2j * np.pi * rng.uniform(-1.4, 1.4) / link.fft_len * times)
        gain = complex(*rng.normal(0, np.sqrt(0.5), 2))
        air[(rng.integers(len(air)) + times) % len(air)] += (
            gain * offset * np.fft.ifft(spectrum * delay)
        )
    return air


def _noise(count: int, variance: float) -> Samples:
    parts = np.random.default_rng(2).normal(0, np.sqrt(variance / 2), 2 * count)
    return parts.astype(np.float32).view(np.complex64)


def _with_noise(bursts: Samples) -> Samples:
    energy_per_bit = np.sum(np.abs(bursts) ** 2) / (8 * PAYLOAD_BYTES * PACKETS)
    return bursts + _noise(len(bursts), energy_per_bit / 10 ** (EBN0_DB / 10))


def _stock_bursts(payloads: NDArray[np.uint8]) -> Samples:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_b(payloads.ravel().tolist()),
        blocks.stream_to_tagged_stream(gr.sizeof_char, 1, PAYLOAD_BYTES, "packet_length"),
        digital.ofdm_tx(),
        sink,
    )
    graph.run()
    return np.array(sink.data(), np.complex64)


def _our_rate(link: Link, air: Samples, seconds: float, packets: bool) -> float:
    graph, source, receiver = gr.top_block(), blocks.vector_source_c(air, True), burst_rx(link)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "pdus", pdu.pdu_split(), "pdu")  # takes them, and keeps none
    if packets:
        return _per_cpu_second(graph, lambda: receiver.counters().delivered, seconds)
    return _per_cpu_second(graph, lambda: source.nitems_written(0), seconds)


def _stock_rate(air: Samples, seconds: float, packets: bool) -> float:
    graph, source = gr.top_block(), blocks.vector_source_c(air, True)
    sink = blocks.null_sink(gr.sizeof_char)
    graph.connect(source, digital.ofdm_rx(), sink)
    if packets:
        return _per_cpu_second(graph, lambda: sink.nitems_read(0) // PAYLOAD_BYTES, seconds)
    return _per_cpu_second(graph, lambda: source.nitems_written(0), seconds)


def _per_cpu_second(graph: Any, done: Counter, seconds: float) -> float:
    """The rate at which `done` grows, once the flowgraph has warmed up."""
    graph.start()
    try:
        time.sleep(seconds / 10)
        before, started = done(), time.process_time()
        time.sleep(seconds)
        _wait_for(done, before + 1)
        return (done() - before) / (time.process_time() - started)
    finally:
        graph.stop()
        graph.wait()


def _wait_for(done: Counter, count: int) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while done() < count:
        if time.monotonic() > deadline:
            raise RuntimeError(f"a receiver gave nothing for {PATIENCE_S:g} seconds")
        time.sleep(0.002)


class _PacedPath:
    """A flowgraph from PDUs to PDUs, through noise and a throttle in place of two radios."""

    def __init__(self, link: Link, sender: Any, receiver: Any) -> None:
        self._inlet = sender.to_basic_block()
        self._posted: list[float] = []
        self._store = blocks.message_debug()
        stamp = pdu.add_system_time(pmt.intern("arrived"))

        # The noise tags each burst's first sample with the rate, which restarts the throttle's
        # clock: from then on no sample reaches the receiver sooner than it would from a radio.
        tag = gr.tag_utils.python_to_tag((0, pmt.intern("rx_rate"), pmt.from_double(SAMP_RATE)))
        length = link.burst_len(PAYLOAD_BYTES) + TAIL
        noise = _noise(length, link.noise_variance(EBN0_DB, PAYLOAD_BYTES))
        add, air = blocks.add_cc(), blocks.throttle(gr.sizeof_gr_complex, SAMP_RATE, False)
        air.set_max_noutput_items(RADIO_PIECE)
        gate = blocks.tag_gate(gr.sizeof_gr_complex)
        gate.set_single_key("rx_rate")

        self.graph = gr.top_block()
        self.graph.connect(sender, add, air, gate, receiver)
        self.graph.connect(blocks.vector_source_c(noise, True, 1, [tag]), (add, 1))
        self.graph.msg_connect(receiver, "pdus", stamp, "pdu")
        self.graph.msg_connect(stamp, "pdu", self._store, "store")

    def send(self, vector: Any) -> None:
        """Post one PDU, and wait until it has arrived."""
        port, message = pmt.intern("pdus"), pmt.cons(pmt.make_dict(), vector)
        self._posted.append(time.time())
        self._inlet._post(port, message)
        _wait_for(self._store.num_messages, len(self._posted))

    def delays_ms(self) -> NDArray[np.float64]:
        """From posting each PDU until the block behind the receiver had it."""
        messages = map(self._store.get_message, range(len(self._posted)))
        arrived = [pmt.to_python(pmt.car(message))["arrived"] for message in messages]
        return 1e3 * np.subtract(arrived, self._posted)


def _delays_ms(link: Link, seconds: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The link's delays, and in turns with them those of stock blocks that only pass samples on."""
    ours = _PacedPath(link, burst_tx(link, pad_after=TAIL), burst_rx(link))
    bare = _PacedPath(
        link,
        pdu.pdu_to_tagged_stream(gr.types.complex_t, "packet_len"),
        pdu.tagged_stream_to_pdu(gr.types.complex_t, "packet_len"),
    )
    silence = pmt.make_c32vector(link.burst_len(PAYLOAD_BYTES) + TAIL, 0)
    try:
        ours.graph.start()
        bare.graph.start()
        time.sleep(0.05)  # their threads are still starting
        deadline = time.monotonic() + seconds
        for number in itertools.count():
            ours.send(pmt.init_u8vector(PAYLOAD_BYTES, list(number.to_bytes(PAYLOAD_BYTES, "big"))))
            bare.send(silence)
            if time.monotonic() > deadline:
                break
    finally:
        for path in (ours, bare):
            path.graph.stop()
            path.graph.wait()
    return ours.delays_ms(), bare.delays_ms()
