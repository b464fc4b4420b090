"""A link test with numbered senders, which need not keep a pace."""

import itertools

import numpy as np
import pytest
from gnuradio import dmsvc
from gnuradio.dmsvc import ends
from gnuradio.dmsvc.ends._link_test.packets import Senders

PACKETS = dmsvc.Link(dmsvc.Code.preset("dm32"))
MESSAGES = dmsvc.Link(PACKETS.code, framing="message")
PERIOD = 1024


def sent(sender, count, link=PACKETS, size=None):
    return list(ends.link_test_payloads(link, count, size, sender=sender))


def counter_of(heard, link=PACKETS):
    counter = ends.LinkTestCounter(link)
    for time, payload in heard:
        counter.add(payload, time, 10.0)
    return counter


def counts(result):
    return result.sent, result.lost, result.wrong, result.doubled


def test_the_format_is_fixed():
    assert [payload.hex() for payload in sent(200, 2)] == ["c8000eef", "c8004291"]
    assert sent(1, 9, MESSAGES, 8)[1].hex() == "010003ea4d1260ad"


@pytest.mark.parametrize(
    ("link", "size"),
    [(dmsvc.Link(dmsvc.Code.preset(name)), None) for name in dmsvc.Code.presets()]
    + [(MESSAGES, size) for size in (4, 5, 1500)],
)
def test_senders_that_take_turns_are_counted_apart(link, size):
    numbers = [0, 1, 2, 255]
    payloads = {sender: sent(sender, 30, link, size) for sender in numbers}
    assert len(link.modulate(payloads[255][-1])) == link.burst_len(len(payloads[0][0]))
    heard = [
        (turn + 0.5, payloads[sender][turn])
        for turn in range(30)
        for place, sender in enumerate(numbers)
        if not 10 <= turn < 10 + place
    ]
    result = counter_of([*heard, heard[-2], (31, b"?")], link).result()
    assert {sender: counts(own) for sender, own in result.senders.items()} == {
        0: (30, 0, 0, 0),
        1: (30, 1, 0, 0),
        2: (30, 2, 0, 1),
        255: (30, 3, 0, 0),
    }
    lines = str(result).splitlines()
    assert lines[0] == "sent 120, received 114, lost 5, wrong 1, doubled 1"
    assert lines[-1].startswith("sender 255: sent 30, received 27, lost 3, wrong 0, doubled 0; ")


def test_no_packet_of_a_numbered_sender_passes_for_another_sender():
    senders = Senders(dmsvc.Link(dmsvc.Code.preset("ofdm48")))  # its short check often would
    for sender, number in itertools.product(range(1, 256), range(64)):
        assert senders.read(senders.payload(sender, number, 7, 3)) == (sender, (number, 7))


def test_other_traffic_makes_up_no_sender():
    rng = np.random.default_rng(1)
    foreign = [(None, rng.bytes(4)) for _ in range(10_000)]
    assert any(Senders(PACKETS).read(payload) for _, payload in foreign)
    result = counter_of([*enumerate(sent(5, 3)), *foreign]).result()
    assert list(result.senders) == [5] and counts(result) == (3, 0, 10_000, 0)


def test_bytes_of_any_length_are_counted_as_wrong():
    rng = np.random.default_rng(2)
    for link in (PACKETS, MESSAGES):
        result = counter_of([(0, rng.bytes(size)) for size in range(200)], link).result()
        assert counts(result) == (0, 0, 200, 0)


@pytest.mark.parametrize("outage", [0, 100, 700, PERIOD + 200])
def test_a_sender_at_random_times_is_followed_across_the_wrap_of_its_numbers(outage):
    rng, count = np.random.default_rng(outage), 1100 + outage
    times = np.cumsum(rng.exponential(0.01, count))
    kept = [n for n in range(count) if n in (0, count - 1) or rng.random() > 0.3]
    kept = [n for n in kept if not 980 <= n < 980 + outage]
    payloads = sent(3, count)
    result = counter_of((times[n], payloads[n]) for n in kept).result()
    assert counts(result) == (count, count - len(kept), 0, 0)


def test_a_pause_of_a_sender_at_random_times_is_no_loss():
    times = np.cumsum(np.random.default_rng(1).exponential(1, 300))
    counter, shown = ends.LinkTestCounter(PACKETS), []
    for time, payload in zip(times, sent(3, 1000), strict=False):
        shown.append(counter.overdue(time))
        counter.add(payload, time)
    assert not any(shown[10:])
    assert 70 < counter.overdue(times[-1] + 100) == counter.overdue(times[-1] + 100, sender=3) < 110


def test_a_new_start_after_a_long_pause_is_no_outage():
    payloads = sent(3, 500)
    again = [(20_000 + n, payload) for n, payload in enumerate(payloads)]
    assert counts(counter_of([*enumerate(payloads[:300]), *again]).result()) == (800, 0, 0, 0)


@pytest.mark.parametrize("start", [0, PERIOD - 1])
def test_the_first_packet_may_come_out_second(start):
    payloads = sent(3, start + 4)[start:]
    assert counts(counter_of((n + 0.5, payloads[n]) for n in (1, 0, 2, 3)).result()) == (4, 0, 0, 0)


def test_a_test_is_over_when_every_sender_has_ended():
    counter = counter_of([*enumerate(sent(1, 3)), *enumerate(sent(2, 20)[:3])])
    assert not counter.saw_the_end and not counter.finished(3)
    counter.add(sent(2, 20)[19], 19)
    assert counter.saw_the_end and counter.finished(19)


@pytest.mark.parametrize("sender", [-1, 256, 1.5, "1"])
def test_a_sender_out_of_range_is_refused(sender):
    with pytest.raises(ValueError, match="sender must be from 1 to 255"):
        sent(sender, 1)


def test_a_short_code_has_no_room_for_a_sender():
    link = dmsvc.Link(dmsvc.Code(n=262, block_len=2))
    assert sent(0, 1, link)
    with pytest.raises(ValueError, match="a numbered sender needs a code of 24 bits or more"):
        sent(1, 1, link)
