"""The counts of a link test, against what was really done to its packets."""

import itertools

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import ends

PACKETS = dmsvc.Link(dmsvc.Code.preset("dm32"))
MESSAGES = dmsvc.Link(PACKETS.code, framing="message")
PERIOD = 1 << 15
PACE = 0.01


def sent(count, link=PACKETS):
    return list(ends.link_test_payloads(link, count))


def counts(heard, since=0, until=None, timed=True):
    """`heard` is (turn, payload), and the receiver listens from turn `since`."""
    counter = ends.LinkTestCounter(PACKETS)
    for turn, payload in heard:
        counter.add(payload, (turn - since + 0.5) * PACE if timed else None, 10.0)
    result = counter.result(None if until is None else (until - since) * PACE)
    return result.sent, result.lost, result.wrong, result.doubled


def only(turns, payloads):
    return [(turn, payloads[turn]) for turn in turns]


def test_the_format_is_fixed():
    assert [p.hex() for p in sent(3)] == ["00008858", "000272fb", "000433e7"]
    assert next(ends.link_test_payloads(MESSAGES, size=8)).hex() == "0001f5d2e8d67454"


@pytest.mark.parametrize("preset", dmsvc.Code.presets())
def test_every_preset_carries_them_and_each_bit_is_checked(preset):
    link = dmsvc.Link(dmsvc.Code.preset(preset))
    counter, payload = ends.LinkTestCounter(link), sent(200, link)[99]
    assert len(link.modulate(payload)) == link.burst_len(len(payload))
    for bit in range(8 * len(payload)):
        counter.add((int.from_bytes(payload) ^ 1 << bit).to_bytes(len(payload)))
    counter.add(payload)
    assert (counter.result().received, counter.result().wrong) == (1, 8 * len(payload))


@pytest.mark.parametrize("loss", [0, 0.1, 0.6])
def test_random_losses_are_counted_to_both_ends(loss):
    kept = np.flatnonzero(np.random.default_rng(2).random(500) >= loss)
    kept = kept[(kept >= 3) & (kept < 498)]
    assert counts(only(kept, sent(500)), until=600) == (500, 500 - len(kept), 0, 0)


def test_packets_before_and_after_the_listening_are_not_lost():
    assert counts(only(range(301, 496), sent(500)), since=300, until=496) == (196, 1, 0, 0)


@pytest.mark.parametrize("outage", [100, 20_000, PERIOD - 1, PERIOD + 5])
def test_an_outage_is_counted_across_the_wrap_of_the_numbers(outage):
    turns = [*range(PERIOD - 50, PERIOD + 50), *range(PERIOD + 50 + outage, PERIOD + 60 + outage)]
    payloads = list(itertools.islice(ends.link_test_payloads(PACKETS), turns[-1] + 1))
    assert counts(only(turns, payloads), since=turns[0]) == (110 + outage, outage, 0, 0)


def test_without_times_a_jump_counts_once_it_is_confirmed():
    assert counts(only([5, 6, 7, 900, 901], sent(1000)), timed=False) == (897, 892, 0, 0)


@pytest.mark.parametrize("place", [50, 99])
def test_a_wrong_payload_that_passes_the_check_is_no_outage(place):
    heard = only(range(100), sent(9000))
    heard[place] = (place, sent(9000)[7000])
    assert counts(heard) == (99 + (place < 99), 0, 1, 0)


@pytest.mark.parametrize(("turns", "doubled"), [([49], 1), ([2], 1), ([30, 31, 32], 3)])
def test_doubled_packets(turns, doubled):
    payloads = sent(100)
    order = [*range(50), *turns, *range(50, 100)]
    assert counts(list(enumerate(payloads[n] for n in order))) == (100, 0, 0, doubled)


def test_packets_out_of_order_are_not_lost():
    payloads = sent(6)
    assert counts(list(enumerate(payloads[n] for n in [0, 1, 3, 2, 4, 5]))) == (6, 0, 0, 0)


@pytest.mark.parametrize("stopped_after", [40, 300])
def test_a_transmitter_may_start_again(stopped_after):
    first = only(range(stopped_after), sent(300))
    again = [(1000 + turn, payload) for turn, payload in only(range(2, 300), sent(300))]
    assert counts(first + again, until=2000) == (stopped_after + 300, 2, 0, 0)


def test_a_test_is_over_when_its_last_packets_are_overdue():
    counter = ends.LinkTestCounter(PACKETS)
    for turn, payload in only(range(98), sent(100)):
        assert not counter.finished(turn * PACE)
        counter.add(payload, turn * PACE)
    assert not counter.finished(1.0) and counter.finished(2.0)


def test_the_interval_is_clopper_and_pearsons():
    assert ends.LinkTestResult(sent=100, received=90).interval == pytest.approx(
        (0.049, 0.1762), abs=1e-4
    )


def test_a_link_that_loses_nearly_all():
    assert counts(only(range(99, 10_000, 100), sent(10_000)), until=10_001) == (10_000, 9900, 0, 0)
    assert counts(only([95], sent(100)), until=200) == (5, 4, 0, 0)


def test_short_runs_add_up():
    runs = [(100 * run + turn, payload) for run in range(3) for turn, payload in enumerate(sent(2))]
    assert counts(runs) == (6, 0, 0, 0)


def test_the_verdict_tells_a_clean_test_from_one_with_losses_or_an_unknown_end():
    def verdict(turns, *given):
        counter = ends.LinkTestCounter(PACKETS)
        for turn, payload in only(turns, sent(100)):
            counter.add(payload, turn * PACE)
        result = counter.verdict(*given)
        return result.passed, result.errors, result.overdue > 0, result.open_ended

    assert verdict(range(100), 5) == (True, 0, False, False)
    assert verdict(range(98), 5) == (False, 2, False, False)
    assert verdict(range(50), 0.5) == verdict(range(50)) == (True, 0, False, True)
    assert verdict(range(50), 5) == (False, 0, True, True)
    assert verdict(range(50), 5, 100) == (False, 50, False, False)
    assert verdict([], 5, 100) == (False, 0, False, True)
