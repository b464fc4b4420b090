"""ofdm_encoder and ofdm_decoder, alone and inside GNU Radio's own OFDM link."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, dmsvc

from support import stock_ofdm
from support.block_rig import chain, noise, run, tag, tags_of
from support.stock_ofdm import CARRIERS, PILOT_CARRIERS, PILOTS, Channel, random_packets

CODE = dmsvc.Code.preset("ofdm48")
SIX_BYTES = dmsvc.Code(n=1456, m=48, blocks=2, block_len=4, alpha=0.36)


def packet_source(packets, more_tags=()):
    starts = np.cumsum([0, *map(len, packets)])
    tags = [
        tag(int(start), "packet_len", pmt.from_long(len(packet)))
        for start, packet in zip(starts, packets, strict=False)
    ]
    return blocks.vector_source_b(list(b"".join(packets)), False, 1, [*tags, *more_tags])


def codewords(packet, code=CODE):
    bits = np.unpackbits(np.frombuffer(packet, np.uint8))
    return code.encode(np.pad(bits, (0, -len(bits) % code.bits)).reshape(-1, code.bits))


def symbols_of(packet, code=CODE, carriers=CARRIERS, pilots=PILOTS):
    """The payload's FFTs, with DC in the middle, after a header of one symbol."""
    words = codewords(packet, code)
    symbols = np.zeros((len(words), 64), np.complex64)
    for i, symbol in enumerate(symbols, 1):
        symbol[carriers[i % len(carriers)]] = words[i - 1]
        symbol[PILOT_CARRIERS[0]] = pilots[i % len(pilots)]
    return np.fft.fftshift(symbols, axes=1)


def decode(frames, code=CODE, **settings):
    """Each frame is its bytes, its symbols and the channel that the header saw."""
    tags, first = [], 0
    for size, symbols, taps in frames:
        tags += [
            tag(first, "packet_len", pmt.from_long(size)),
            tag(first, "frame_len", pmt.from_long(len(symbols))),
            tag(first, "ofdm_sync_chan_taps", pmt.init_c32vector(len(taps), taps)),
            tag(first, "packet_num", pmt.from_long(first)),
        ]
        first += len(symbols)
    samples = np.concatenate([symbols for _, symbols, _ in frames]).ravel()
    sink = blocks.vector_sink_b()
    source = blocks.vector_source_c(samples, False, 64, tags)
    run(chain(source, dmsvc.ofdm_decoder(code, **settings), sink))
    return bytes(sink.data()), sink


def fading(seed):
    return np.fft.fft(noise(8, 1 / 8, seed), 64)


def test_the_encoder_fills_each_packets_last_codeword_and_moves_its_tags():
    packets = [b"a", b"abc", b"abcd", random_packets(1, 4095)[0]]
    sink = blocks.vector_sink_c()
    source = packet_source(packets, [tag(7, "mark", pmt.PMT_T)])
    run(chain(source, dmsvc.ofdm_encoder(CODE), sink))
    assert np.array_equal(sink.data(), np.concatenate([codewords(p) for p in packets]).ravel())
    assert tags_of(sink, "packet_len") == [(0, 48), (48, 48), (96, 96), (192, 1365 * 48)]
    assert tags_of(sink, "mark") == [(144, True)]


def test_the_decoder_cuts_the_filling_and_passes_the_headers_tags():
    packets = [b"a", b"abc", bytes(4), b"\xff" * 100]
    data, sink = decode([(len(p), symbols_of(p), np.ones(64)) for p in packets])
    assert data == b"".join(packets)
    assert tags_of(sink, "packet_len") == [(0, 1), (1, 3), (4, 4), (8, 100)]
    assert tags_of(sink, "packet_num") == [(0, 0), (1, 1), (4, 2), (8, 4)]
    assert len(sink.tags()) == 8


SYMBOL = np.arange(1, 301)[:, None]
CHANGES = {
    "frequency offset": np.exp(0.9j * SYMBOL),
    "phase jumps": np.exp(2j * (SYMBOL // 50)),
    "phase noise": np.exp(1j * np.cumsum(noise(300, 2 * 0.25**2).real)[:, None]),
    "sample clock": np.exp(2j * np.pi * SYMBOL * 80 * 100e-6 * np.arange(-32, 32) / 64),
    "gain": 10 ** (SYMBOL / 150),
    "moving echo": (1 + 0.8 * np.exp(1j * (0.05 * SYMBOL + np.arange(64))))
    / (1 + 0.8 * np.exp(1j * np.arange(64))),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_decoder_follows_the_channel_through_a_long_frame(change):
    (packet,), taps = random_packets(1, 900), 1 + 0.8 * np.exp(1j * np.arange(64))
    heard = symbols_of(packet) * taps * CHANGES[change] + noise(300 * 64, 0.1).reshape(-1, 64)
    assert decode([(900, heard, taps + noise(64, 0.1, seed=1))])[0] == packet


def test_without_pilots_the_codewords_alone_track_the_phase():
    (packet,) = random_packets(1, 900)
    heard = symbols_of(packet) * np.exp(0.3j * SYMBOL) + noise(300 * 64, 0.1).reshape(-1, 64)
    assert decode([(900, heard, np.ones(64))], pilot_carriers=(), pilot_symbols=())[0] == packet


def test_carriers_and_pilots_may_change_from_symbol_to_symbol():
    (packet,) = random_packets(1, 90)
    carriers, pilots = [CARRIERS[0], CARRIERS[0][::-1]], [[1, 1, 1, -1], [-1] * 4, [1j] * 4]
    heard = symbols_of(packet, CODE, carriers, pilots) * np.exp(1.2j * SYMBOL[:30])
    settings = {"occupied_carriers": carriers, "pilot_symbols": pilots}
    assert decode([(90, heard, np.ones(64))], **settings)[0] == packet


def test_a_code_of_high_rate_has_no_error_floor():
    packets = random_packets(200, 600)
    frames = [(600, symbols_of(p, SIX_BYTES) * fading(i), fading(i)) for i, p in enumerate(packets)]
    assert decode(frames, SIX_BYTES)[0] == b"".join(packets)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0, 1e30])
def test_a_frame_of_unusable_numbers_does_not_harm_the_next(bad):
    good = symbols_of(b"abcdef")
    frames = [(6, np.full_like(good, bad), np.ones(64)), (6, good, np.full(64, bad))]
    data, _ = decode([*frames, (6, good, np.ones(64))])
    assert len(data) == 18 and data[12:] == b"abcdef"


def test_a_frame_with_unfit_tags_is_dropped_and_the_cause_is_named(capfd):
    good = symbols_of(b"abc")
    assert decode([(3, good, np.ones(48)), (3, good, np.ones(64))])[0] == b"abc"
    air = Channel(40).apply(stock_ofdm.transmit(random_packets(3, 96), CODE), 0)
    assert stock_ofdm.receive(air, CODE, formatter=stock_ofdm.qpsk_header()) == ([], 0)
    log = "".join(capfd.readouterr())
    assert "ofdm_sync_chan_taps" in log and "dmsvc.ofdm_header" in log


def compare(size, count, channel):
    packets = random_packets(count, size)
    return [
        stock_ofdm.count_lost(packets, stock_ofdm.transmit(packets, code), channel, code)
        for code in (None, CODE)
    ]


@pytest.mark.parametrize(("size", "count"), [(4, 100), (96, 60), (1000, 12)])
@pytest.mark.parametrize("channel", [Channel(60), Channel(14, 2.3), Channel(15, -1.6)])
def test_in_the_stock_link_only_sync_and_header_lose_packets(size, count, channel):
    (qpsk, _), (ours, headers) = compare(size, count, channel)
    assert ours == headers <= qpsk and ours < count / 2


def test_in_selective_fading_it_loses_far_fewer_than_qpsk():
    (qpsk, _), (ours, _) = compare(96, 200, Channel(24, 0.3, taps=8))
    assert qpsk > 40 and ours < qpsk / 2


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"code": None}, "code"),
        ({"code": dmsvc.Code(n=1028, m=48)}, "whole bytes"),
        ({"code": dmsvc.Code.preset("dm32")}, "fft_len"),
        ({"fft_len": -64}, "fft_len"),
        ({"cp_len": 65}, "cp_len"),
        ({"occupied_carriers": []}, "occupied_carriers"),
        ({"occupied_carriers": [[1] * 48]}, "occupied_carriers"),
        ({"occupied_carriers": [range(40, 88)]}, "occupied_carriers"),
        ({"pilot_carriers": [[1, 2, 3, 4]]}, "pilot_carriers"),
        ({"pilot_symbols": [[1]]}, "pilot_symbols"),
        ({"header_symbols": -1}, "header_symbols"),
        ({"frame_len_tag_key": "packet_len"}, "two different tags"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, named):
    with pytest.raises(ValueError, match=named):
        dmsvc.ofdm_decoder(**{"code": CODE} | settings)


@pytest.mark.parametrize("make", [dmsvc.ofdm_encoder, dmsvc.ofdm_header])
def test_a_code_without_whole_bytes_is_refused(make):
    with pytest.raises(ValueError, match="whole bytes"):
        make(dmsvc.Code.preset("dm30"))


@pytest.mark.parametrize("scrambled", [False, True])
def test_the_header_on_the_air_is_the_stock_one(scrambled):
    def header_bits(formatter):
        sink = blocks.vector_sink_b()
        generator = digital.packet_headergenerator_bb(formatter.base(), "packet_len")
        run(chain(packet_source([b"a", bytes(700)]), generator, sink))
        return sink.data()

    stock = digital.packet_header_ofdm(CARRIERS, 1, scramble_header=scrambled)
    assert header_bits(dmsvc.ofdm_header(CODE, scramble_header=scrambled)) == header_bits(stock)
