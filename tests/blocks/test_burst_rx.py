"""burst_rx in flowgraphs, behind a source that keeps gr-uhd's rules."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import blocks, dmsvc

from support.block_rig import Inbox, chain, noise, numbered, run, running, wait_for_end, wait_until
from support.uhd_rules import UhdSource

LINK = dmsvc.Link(dmsvc.Code.preset("dm32"))
MESSAGES = dmsvc.Link(dmsvc.Code.preset("dm32"), framing="message")
BURST_LEN = len(LINK.modulate(b"ping"))
PERIOD = BURST_LEN + 568


def spaced(count, ebn0_db=25):
    """Bursts that start at 568 + PERIOD * i, in noise. The last ends on the last sample."""
    air = np.concatenate([np.pad(LINK.modulate(p), (568, 0)) for p in numbered(count)])
    return air + noise(len(air), LINK.noise_variance(ebn0_db, 4))


def receive(source, link=LINK, **settings):
    if isinstance(source, np.ndarray):
        source = blocks.vector_source_c(source)
    rx = dmsvc.burst_rx(link, **settings)
    graph = chain(source, rx)
    inbox = Inbox(graph, rx)
    run(graph)
    return inbox, rx.counters()


def assert_on_time(inbox, source):
    for payload, meta in zip(inbox.payloads(), inbox.metadata(), strict=True):
        seconds, fraction = meta["rx_time"]
        truth = source.time_of(568 + PERIOD * int.from_bytes(payload, "big"))
        assert 0 <= fraction < 1
        assert abs(seconds + Fraction(fraction) - truth) * source.rate <= 1.001


def test_pdus_carry_what_the_demodulator_found():
    air = spaced(3) * np.exp(2j * np.pi * 3000 / 1e6 * np.arange(3 * PERIOD)).astype("c8")
    demodulator = dmsvc.Demodulator(LINK)
    expected = demodulator.push(air) + demodulator.flush()
    rx = dmsvc.burst_rx(LINK)
    graph = chain(blocks.vector_source_c(air), rx)
    inbox, symbols, channel = (Inbox(graph, rx, port) for port in ("pdus", "symbols", "channel"))
    run(graph)

    assert inbox.payloads() == numbered(3)
    fields = "snr_db", "cfo_hz", "sample_index", "confidence", "level_dbfs"
    assert inbox.metadata() == [{name: getattr(p, name) for name in fields} for p in expected]
    assert symbols.metadata() == channel.metadata() == inbox.metadata()
    assert np.array_equal(symbols.vectors(), [p.symbols for p in expected])
    assert np.array_equal(channel.vectors(), [p.channel for p in expected])
    assert rx.counters().delivered == 3


def test_a_stream_that_ends_on_a_bursts_last_sample_gives_that_packet():
    for _ in range(30):  # the end of a flowgraph is a race between its threads
        assert receive(LINK.modulate(b"ping"))[0].payloads() == [b"ping"]


@pytest.mark.parametrize("length", [0, 1, 2, 568 + BURST_LEN // 3, PERIOD + 568 + BURST_LEN // 3])
def test_empty_and_cut_streams_end(length):
    assert receive(spaced(2)[:length])[0].payloads() == numbered(length // PERIOD)


@pytest.mark.parametrize("chunks", [[1], [7], [4096], [3, 1000, 1, 77, 431, 2]])
def test_the_size_of_the_pieces_changes_nothing(chunks):
    air = spaced(4)
    inbox, _ = receive(UhdSource(air, chunks=chunks))
    assert inbox.payloads() == numbered(4)
    assert inbox.metadata() == receive(UhdSource(air))[0].metadata()


def test_ten_thousand_bursts_some_back_to_back_each_arrive_once(tmp_path):
    payloads = numbered(10_000)
    gaps = np.random.default_rng(1).choice([0, 0, 1, 17, 150], len(payloads))
    with (tmp_path / "air").open("wb") as file:
        for payload, gap in zip(payloads, gaps, strict=True):
            file.write(bytes(8 * int(gap)) + LINK.modulate(payload).tobytes())
    inbox, _ = receive(blocks.file_source(8, str(tmp_path / "air")))
    assert inbox.payloads() == payloads


def test_a_packet_is_out_256_samples_after_its_burst_and_counters_are_live():
    tx, rx = dmsvc.burst_tx(LINK, pad_after=256), dmsvc.burst_rx(LINK)
    graph = chain(tx, rx)
    inbox = Inbox(graph, rx)
    with running(graph):
        for count, payload in enumerate(numbered(20), 1):
            tx.send(payload)
            wait_until(lambda count=count: len(inbox) == count)
            assert rx.counters().delivered == count
    assert inbox.payloads() == numbered(20)


def test_times_stay_right_after_overflows_and_the_cut_packets_are_not_wrong():
    cut_in_data = 2 * PERIOD + 568 + BURST_LEN // 2
    overflows = [
        (cut_in_data, cut_in_data + PERIOD),  # splices the halves of packets 2 and 3
        (5 * PERIOD, 5 * PERIOD + 1),  # right after packet 4's last sample
        (6 * PERIOD + 100, 8 * PERIOD + 33),
    ]
    source = UhdSource(spaced(10), events=overflows)
    inbox, counters = receive(source)
    numbers = [int.from_bytes(payload, "big") for payload in inbox.payloads()]
    assert [n for n in numbers if n not in (2, 3)] == [0, 1, 4, 5, 8, 9]
    assert counters.gaps == 3
    assert_on_time(inbox, source)


def test_a_message_that_an_overflow_cuts_does_not_cost_the_next():
    long, short = MESSAGES.modulate(bytes(range(200))), MESSAGES.modulate(b"next")
    source = UhdSource(np.concatenate([long, short]), events=[(1000, len(long) - 300)])
    inbox, counters = receive(source, MESSAGES)
    assert inbox.payloads() == [b"next"] and counters.gaps == 1


def test_a_new_time_that_was_predicted_is_no_gap():
    inside = PERIOD + 568 + BURST_LEN // 2
    source = UhdSource(spaced(3), events=[(inside, inside)])
    inbox, counters = receive(source)
    assert inbox.payloads() == numbered(3) and counters.gaps == 0
    assert_on_time(inbox, source)


def test_a_radio_without_a_clock_gives_gaps_but_no_times():
    inbox, counters = receive(UhdSource(spaced(3), events=[(PERIOD, 2 * PERIOD)], has_clock=False))
    assert inbox.payloads() == numbered(3)[::2] and counters.gaps == 1
    assert not any("rx_time" in meta for meta in inbox.metadata())


def test_times_follow_the_rate_that_the_radio_really_has():
    air = np.concatenate([np.zeros(200 * PERIOD, "c8"), spaced(1)])
    source = UhdSource(air, rate=1e6 + 50)
    (meta,) = receive(source)[0].metadata()
    seconds, fraction = meta["rx_time"]
    assert abs(seconds + Fraction(fraction) - source.time_of(200 * PERIOD + 568)) < 1.001e-6


def test_noise_zeros_nan_and_infinity_give_no_packet_and_the_receiver_recovers():
    rubbish = [noise(5000, variance) for variance in (1e-30, 1, 1e30)]
    rubbish += [np.full(1000, value, "c8") for value in (0, np.nan, np.inf, 0)]
    assert receive(np.concatenate([*rubbish, spaced(2)]))[0].payloads() == numbered(2)


def test_every_byte_value_and_a_long_burst_survive():
    payloads = [bytes(range(256)), b"\0", bytes(range(250)) * 6]
    tx = dmsvc.burst_tx(MESSAGES)
    assert all(tx.send(payload) for payload in payloads)
    tx.finish()
    assert receive(tx, MESSAGES)[0].payloads() == payloads


def test_set_strict_acts_while_running():
    air = spaced(300, ebn0_db=5.5)
    loose, strict = (receive(air, strict=strict)[1].delivered for strict in (False, True))
    assert strict < loose

    # The transmitter's one burst is only a gate: the noisy stream waits behind it.
    gate, rx = dmsvc.burst_tx(LINK, pad_after=10**6), dmsvc.burst_rx(LINK)
    add, mute = blocks.add_cc(), blocks.multiply_const_cc(0)
    graph = chain(gate, mute, add, rx)
    graph.connect(blocks.vector_source_c(air), (add, 1))
    graph.start()
    rx.set_strict(True)
    gate.send(b"open")
    wait_for_end(graph)
    assert rx.counters().delivered == strict


def test_the_receiver_carries_on_after_the_flowgraph_was_locked():
    tx, rx = dmsvc.burst_tx(LINK, pad_after=300), dmsvc.burst_rx(LINK)
    graph = chain(tx, rx)
    inbox = Inbox(graph, rx)
    with running(graph):
        for count, payload in enumerate(numbered(3), 1):
            tx.send(payload)
            wait_until(lambda count=count: len(inbox) == count)
            wait_until(lambda: rx.nitems_read(0) == BURST_LEN + 299)  # it holds the last one back
            graph.lock()
            graph.unlock()
    assert [m["sample_index"] for m in inbox.metadata()] == [
        i * (BURST_LEN + 300) for i in range(3)
    ]


def test_a_second_run_is_a_new_stream():
    source, rx = blocks.vector_source_c(LINK.modulate(b"ping")), dmsvc.burst_rx(LINK)
    graph = chain(source, rx)
    inbox = Inbox(graph, rx)
    for _ in range(2):
        source.rewind()
        run(graph)
    assert inbox.payloads() == [b"ping"] * 2
    assert [meta["sample_index"] for meta in inbox.metadata()] == [0, BURST_LEN]


@pytest.mark.parametrize(
    ("settings", "named"),
    [({"link": None}, "link"), ({"decoder": "viterbi"}, "list"), ({"effort": -1}, "effort")],
)
def test_bad_settings_are_refused_by_name(settings, named):
    with pytest.raises(ValueError, match=named):
        dmsvc.burst_rx(**{"link": LINK} | settings)
