"""GNU Radio's OFDM link with its own QPSK payload or with ours, as measure/ofdm.py runs it too."""

from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import analog, blocks, digital, dmsvc, fft, gr

from support.block_rig import run, tag, tags_of

FFT_LEN, CP_LEN = 64, 16
SYMBOL_LEN = FFT_LEN + CP_LEN
PILOT_CARRIERS = [[-21, -7, 7, 21]]
PILOTS = [[1, 1, 1, -1]]
CARRIERS = [[k for k in range(-26, 27) if k and k not in PILOT_CARRIERS[0]]]
HEADER_MOD = digital.constellation_bpsk()
QPSK = digital.constellation_qpsk()
GAP = 240  # samples of silence before each frame
LONGEST = 400  # symbols in a frame, which the stock blocks' buffers must hold twice over


def sync_words():
    stock = digital.ofdm_tx()
    return [list(word) for word in (stock.sync_word1, stock.sync_word2)]


def roomy(block, items_per_symbol):
    block.set_min_output_buffer(0, 2 * LONGEST * items_per_symbol)
    return block


def qpsk_header():
    return digital.packet_header_ofdm(CARRIERS, 1, "packet_len", "frame_len", "packet_num", 1, 2)


def transmit(packets, code=None):
    """The frames of these equally long packets, one a row, with a power of 1 on each carrier."""
    size = len(packets[0])
    lengths = [tag(i * size, "packet_len", pmt.from_long(size)) for i in range(len(packets))]
    crc = digital.crc32_bb(False, "packet_len")
    mux = roomy(blocks.tagged_stream_mux(8, "packet_len"), 48)
    sink = blocks.vector_sink_c()
    payload = (
        [dmsvc.ofdm_encoder(code)]
        if code
        else [
            blocks.repack_bits_bb(8, 2, "packet_len"),
            roomy(digital.chunks_to_symbols_bc(QPSK.points()), 48),
        ]
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_b(list(b"".join(packets)), False, 1, lengths), crc)
    graph.connect(
        crc,
        digital.packet_headergenerator_bb(qpsk_header().base(), "packet_len"),
        digital.chunks_to_symbols_bc(HEADER_MOD.points()),
        (mux, 0),
    )
    graph.connect(crc, *payload, (mux, 1))
    allocator = digital.ofdm_carrier_allocator_cvc(
        FFT_LEN, CARRIERS, PILOT_CARRIERS, PILOTS, sync_words(), "packet_len"
    )
    graph.connect(
        mux,
        roomy(allocator, 1),
        roomy(fft.fft_vcc(FFT_LEN, False, (), True), 1),
        roomy(digital.ofdm_cyclic_prefixer(FFT_LEN, SYMBOL_LEN, 0, "packet_len"), SYMBOL_LEN),
        sink,
    )
    run(graph)
    return np.array(sink.data(), np.complex64).reshape(len(packets), -1) / FFT_LEN**0.5


@dataclass(frozen=True)
class Channel:
    snr_db: float  #: Per used subcarrier, on average.
    offset: float = 0  #: In subcarriers.
    taps: int = 0  #: Rayleigh paths of equal power, a sample apart, new for each frame. 0: AWGN.
    doppler: float = 0  #: The paths' greatest shift, in subcarriers.
    clock_ppm: float = 0

    def apply(self, frames, seed):
        """Frame i meets the same paths, and the same noise sample for sample, at any length."""
        air = np.zeros((len(frames) + 1, GAP + frames.shape[1]), np.complex64)
        n = np.arange(air.shape[1])
        air[:-1, GAP:] = frames
        for i, row in enumerate(air):
            rng = np.random.default_rng([seed, i])
            if self.taps or self.clock_ppm:
                row[:] = self._distort(row, rng)
            row *= np.exp(2j * np.pi * (rng.random() + self.offset / FFT_LEN * n))
            parts = rng.standard_normal(2 * len(row), np.float32)
            row += parts.view(np.complex64) * np.float32(10 ** (-self.snr_db / 20) / 2**0.5)
        return air.ravel()

    def _distort(self, row, rng):
        n = np.arange(len(row))
        if self.clock_ppm:  # a windowed sinc, around the time at which each sample is taken
            times = n * (1 + self.clock_ppm * 1e-6)
            near = np.round(times).astype(int)[:, None] + np.arange(-12, 13)
            lag = near - times[:, None]
            kernel = np.sinc(lag) * np.cos(np.pi * lag / 26) ** 2
            row = (np.pad(row, (12, len(row)))[near + 12] * kernel).sum(axis=1)
        if not self.taps:
            return row
        rays = 8 if self.doppler else 1
        gains = rng.standard_normal((self.taps, rays, 2)) @ [1, 1j] / (2 * self.taps * rays) ** 0.5
        if not self.doppler:
            return np.convolve(row, gains[:, 0])[: len(row)]
        shifts = self.doppler / FFT_LEN * np.cos(2 * np.pi * rng.random(gains.shape))
        knots = np.arange(0, len(row) + 16, 16)
        paths = (gains[..., None] * np.exp(2j * np.pi * shifts[..., None] * knots)).sum(axis=1)
        return sum(np.interp(n, knots, path) * np.roll(row, lag) for lag, path in enumerate(paths))


def equalizer(points, header):
    """The payload's has the settings of the stock rx_ofdm flowgraph."""
    dfe = digital.ofdm_equalizer_simpledfe(
        FFT_LEN, points.base(), CARRIERS, PILOT_CARRIERS, PILOTS, int(not header)
    )
    return digital.ofdm_frame_equalizer_vcvc(dfe.base(), CP_LEN, "frame_len", True, int(header))


def receive(samples, code=None, threshold=0.9, formatter=None):
    """The packets whose CRC holds, and how many headers were read."""
    source = blocks.vector_source_c(samples)
    sync = roomy(blocks.copy(1), SYMBOL_LEN), roomy(blocks.multiply_cc(), SYMBOL_LEN)
    detector = digital.ofdm_sync_sc_cfb(FFT_LEN, CP_LEN, False, threshold)
    demux = digital.header_payload_demux(3, FFT_LEN, CP_LEN, "frame_len", "", True)
    for port in (0, 1):
        demux.set_min_output_buffer(port, 2 * LONGEST)
    formatter = formatter or (dmsvc.ofdm_header(code) if code else qpsk_header())
    parser = digital.packet_headerparser_b(formatter.base())
    payload = (
        [dmsvc.ofdm_decoder(code)]
        if code
        else [
            roomy(equalizer(QPSK, header=False), 1),
            roomy(digital.ofdm_serializer_vcc(FFT_LEN, CARRIERS, "frame_len", "packet_len", 1), 48),
            digital.constellation_decoder_cb(QPSK.base()),
            blocks.repack_bits_bb(2, 8, "packet_len", True),
        ]
    )
    checked, unchecked = blocks.vector_sink_b(), blocks.vector_sink_b()
    trigger, mixer = sync
    graph = gr.top_block()
    graph.connect(source, detector, analog.frequency_modulator_fc(-2 / FFT_LEN), (mixer, 1))
    graph.connect(source, blocks.delay(8, SYMBOL_LEN), mixer, demux)
    graph.connect((detector, 1), trigger, (demux, 1))
    graph.connect(
        demux,
        fft.fft_vcc(FFT_LEN, True, (), True),
        digital.ofdm_chanest_vcvc(*sync_words(), 1, 0, 3),
        equalizer(HEADER_MOD, header=True),
        digital.ofdm_serializer_vcc(FFT_LEN, CARRIERS, "frame_len"),
        digital.constellation_decoder_cb(HEADER_MOD.base()),
        parser,
    )
    graph.msg_connect(parser, "header_data", demux, "header_data")
    graph.connect(
        (demux, 1),
        roomy(fft.fft_vcc(FFT_LEN, True, (), True), 1),
        *payload,
        digital.crc32_bb(True, "packet_len"),
        checked,
    )
    graph.connect(payload[-1], unchecked)
    run(graph)
    data = bytes(checked.data())
    packets = [data[first : first + size] for first, size in tags_of(checked, "packet_len")]
    return packets, len(tags_of(unchecked, "packet_len"))


def random_packets(count, size, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.bytes(size) for _ in range(count)]


def count_lost(packets, frames, channel, code=None, seed=0, threshold=0.9):
    """The packets lost, and those of them whose sync words or header failed."""
    heard, headers = receive(channel.apply(frames, seed), code, threshold)
    return len(packets) - len(set(packets) & set(heard)), max(0, len(packets) - headers)
