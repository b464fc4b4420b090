"""svc_encoder and svc_decoder in flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, dmsvc

from support.block_rig import chain, noise, run, tag, tags_of

CODE = dmsvc.Code.preset("paper")
BITS = np.random.default_rng(1).integers(0, 2, (300, CODE.bits), np.uint8)
WORDS = CODE.encode(BITS)


def vectors(values, tags=()):
    return blocks.vector_source_c(values.ravel(), False, values.shape[-1], tags)


def taps_tag(offset, taps):
    return tag(offset, "ofdm_sync_chan_taps", pmt.init_c32vector(len(taps), taps))


def encode(bits, tags=(), *run_args):
    sink = blocks.vector_sink_c(CODE.m)
    source = blocks.vector_source_b(bits.ravel(), False, 1, tags)
    run(chain(source, dmsvc.svc_encoder(CODE), sink), *run_args)
    return np.reshape(sink.data(), (-1, CODE.m)), sink


def decode(y, h=None, tags=(), **settings):
    decoder = dmsvc.svc_decoder(CODE, **settings)
    sinks = blocks.vector_sink_b(), blocks.vector_sink_b(), blocks.vector_sink_f()
    graph = chain(vectors(y, tags), decoder, sinks[0])
    for port in 1, 2:
        graph.connect((decoder, port), sinks[port])
    if h is not None:
        graph.connect(vectors(h), (decoder, 1))
    run(graph)
    bits, valid, confidence = (np.array(sink.data()) for sink in sinks)
    return bits.reshape(-1, CODE.bits), valid, confidence, sinks[0]


@pytest.mark.parametrize("most_per_call", [1, 7, 100_000])
def test_the_encoder_gives_the_kernels_codewords(most_per_call):
    assert np.array_equal(encode(BITS, (), most_per_call)[0], WORDS)


def test_a_code_far_larger_than_the_presets_passes_default_buffers():
    code = dmsvc.Code(n=3000, m=2048, blocks=2, block_len=16, singles=2, qam=64)
    bits = np.random.default_rng(2).integers(0, 2, 20 * code.bits, np.uint8)
    sink = blocks.vector_sink_b()
    decoder = dmsvc.svc_decoder(code, None)
    run(chain(blocks.vector_source_b(bits), dmsvc.svc_encoder(code), decoder, sink))
    expected = dmsvc.Decoder(code).decode(code.encode(bits.reshape(20, -1))).bits
    assert np.array_equal(sink.data(), expected.ravel())


def test_tagged_packets_start_codewords_and_are_filled_with_zeros():
    lengths = [60, 31, 1, 30, 7]
    starts = np.cumsum([0, *lengths])
    stream = BITS.ravel()[: starts[-1]]
    tags = [
        tag(int(s), "packet_len", pmt.from_long(n)) for s, n in zip(starts, lengths, strict=False)
    ]
    words, sink = encode(stream, [*tags, tag(59, "mark", pmt.PMT_T)])

    filled = [np.pad(part, (0, -len(part) % CODE.bits)) for part in np.split(stream, starts[1:-1])]
    assert np.array_equal(words, CODE.encode(np.concatenate(filled).reshape(-1, CODE.bits)))
    assert tags_of(sink, "packet_len") == [(0, 2), (2, 2), (4, 1), (5, 1), (6, 1)]
    assert tags_of(sink, "mark") == [(1, True)]


def test_a_length_tag_inside_a_codeword_starts_a_new_one():
    words, sink = encode(np.r_[BITS[0, :5], BITS[1]], [tag(5, "packet_len", pmt.from_long(30))])
    assert np.array_equal(words, CODE.encode([np.pad(BITS[0, :5], (0, 25)), BITS[1]]))
    assert tags_of(sink, "packet_len") == [(1, 1)]


@pytest.mark.parametrize("algorithm", CODE.decoders)
def test_the_decoder_agrees_with_the_kernel_given_the_channel_as_an_input(algorithm):
    h = noise(40 * CODE.m, 1, seed=2).reshape(40, -1)
    y = h * WORDS[:40] + noise(h.size, 1.5).reshape(h.shape)
    y[3] = np.nan
    expected = dmsvc.Decoder(CODE, algorithm, false_alarm=1e-3).decode(y, h)
    ignored = [taps_tag(0, np.ones(CODE.m))]
    bits, valid, confidence, _ = decode(y, h, ignored, decoder=algorithm, false_alarm=1e-3)
    assert np.array_equal(bits, expected.bits)
    assert np.array_equal(valid, expected.valid)
    assert np.array_equal(confidence, expected.confidence)
    assert valid.any() and not valid[3]


def test_the_channel_is_flat_until_a_tag_and_then_holds_until_the_next():
    first, second = noise(CODE.m, 1, seed=3), noise(CODE.m, 1, seed=4)
    h = np.repeat([np.ones(CODE.m), first, second], 100, axis=0)
    tags = [taps_tag(100, first), taps_tag(200, second), tag(7, "packet_len", pmt.from_long(2))]
    bits, valid, _, sink = decode(h * WORDS, tags=tags)
    assert np.array_equal(bits, BITS) and valid.all()
    assert [(t.offset, str(t.key), pmt.to_long(t.value)) for t in sink.tags()] == [
        (7 * CODE.bits, "packet_len", 2 * CODE.bits)
    ]


@pytest.mark.parametrize("carriers", [[], list(range(-60, 20)), list(range(127, 47, -1))])
def test_carriers_pick_the_gains_from_a_whole_fft(carriers):
    taps = noise(128, 1, seed=5)
    h = np.fft.ifftshift(taps)[carriers or [*range(-40, 0), *range(1, 41)]]
    bits, *_ = decode(h * WORDS[:5], tags=[taps_tag(0, taps)], carriers=carriers)
    assert np.array_equal(bits, BITS[:5])


def test_an_offset_of_whole_subcarriers_turns_each_symbol():
    turns = np.exp(2j * np.pi * -2 * 16 / 128 * np.arange(1, 6))
    tags = [tag(0, "ofdm_sync_carr_offset", pmt.from_long(-2)), taps_tag(0, np.ones(128))]
    bits, *_ = decode(turns[:, None] * WORDS[:5], tags=tags, cp_len=16)
    assert np.array_equal(bits, BITS[:5])


def test_frames_of_three_codewords_pass_the_stock_allocator_estimator_and_serializer():
    carriers = [*range(-45, -5), *range(3, 43)]
    used = np.fft.fftshift(np.isin(np.arange(128), np.mod(carriers, 128)))
    sync = [(used * np.sign(noise(128, 1, seed).real)).tolist() for seed in (6, 7)]
    sink = blocks.vector_sink_b()
    graph = chain(
        blocks.vector_source_b(BITS.ravel()),
        blocks.stream_to_tagged_stream(1, 1, 3 * CODE.bits, "packet_len"),
        dmsvc.svc_encoder(CODE),
        blocks.vector_to_stream(8, CODE.m),
        blocks.tagged_stream_multiply_length(8, "packet_len", CODE.m),
        digital.ofdm_carrier_allocator_cvc(128, [carriers], [[]], [[]], sync, "packet_len"),
        blocks.multiply_const_vcc(noise(128, 1, seed=8)),
        blocks.tag_gate(8 * 128),
        digital.ofdm_chanest_vcvc(*sync, 3),
        blocks.stream_to_tagged_stream(8, 128, 3, "frame_len"),
        digital.ofdm_serializer_vcc(128, [carriers], "frame_len"),
        blocks.stream_to_vector(8, CODE.m),
        dmsvc.svc_decoder(CODE, carriers=carriers),
        sink,
    )
    run(graph)
    assert np.array_equal(sink.data(), BITS.ravel())


@pytest.mark.parametrize("bad", [pmt.PMT_T, pmt.init_c32vector(64, [1] * 64)])
def test_taps_that_do_not_fit_mark_packets_invalid_until_the_next(bad):
    tags = [tag(1, "ofdm_sync_chan_taps", bad), taps_tag(3, np.ones(CODE.m))]
    assert decode(WORDS[:5], tags=tags)[1].tolist() == [1, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"code": None}, "code"),
        ({"decoder": "viterbi"}, "two-stage"),
        ({"effort": -1}, "effort"),
        ({"false_alarm": 2}, "false_alarm"),
        ({"carriers": [1, 2]}, "carriers"),
        ({"carriers": [1] * 80}, "carriers"),
        ({"cp_len": -1}, "cp_len"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, named):
    with pytest.raises(ValueError, match=named):
        dmsvc.svc_decoder(**{"code": CODE} | settings)


@pytest.mark.parametrize("step", [0.02, -0.15, 0.4])
def test_the_phase_is_tracked_from_one_channel_tag_to_the_next(step):
    h = noise(CODE.m, 1, seed=9)
    turns = np.exp(1j * step * (1 + np.arange(300) % 150))[:, None]
    y = turns * h * WORDS + noise(WORDS.size, 0.1).reshape(WORDS.shape)
    assert np.array_equal(decode(y, tags=[taps_tag(0, h), taps_tag(150, h)])[0], BITS)


@pytest.mark.parametrize("noise_power", [1, 2, 4])
def test_tracking_costs_next_to_nothing_where_the_phase_stands_still(noise_power):
    sent = np.tile(BITS, (10, 1))
    y = CODE.encode(sent) + noise(3000 * CODE.m, noise_power).reshape(-1, CODE.m)
    told, tracked = (
        np.any(decode(y, tags=tags)[0] != sent, axis=1).sum()
        for tags in ([], [taps_tag(0, np.ones(CODE.m))])
    )
    assert told > 20 and tracked <= 1.1 * told
