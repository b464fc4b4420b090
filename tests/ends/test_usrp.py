"""The USRP path against mocks of gr-uhd's two blocks. No device is opened."""

import time
from typing import ClassVar

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import dmsvc, gr, uhd
from gnuradio.dmsvc import cli, ends

LINK = dmsvc.Link(dmsvc.Code.preset(), framing="message")
RADIO = ends.Radio("uhd", "type=mock", freq=915e6)
REAL_BLOCKS = (uhd.usrp_sink, uhd.usrp_source)


class Tuner:
    """The settings of a USRP block. Their types are gr-uhd's own."""

    opened: ClassVar[list] = []

    def open(self, args, stream):
        assert (stream.cpu_format, stream.channels) == ("fc32", [0])
        self.settings = {"args": args}
        self.epoch = time.monotonic() - 1000
        self.opened.append(self)

    def set_samp_rate(self, rate):
        self.settings["rate"] = 64e6 / round(64e6 / rate)

    def get_samp_rate(self):
        return self.settings["rate"]

    def set_center_freq(self, request, chan):
        self.settings |= {"freq": request.target_freq, "lo": request.rf_freq}

    def get_center_freq(self, chan):
        return self.settings["freq"]

    def set_gain(self, gain, chan):
        self.settings["gain"] = gain

    def get_gain_range(self, chan):
        return uhd.meta_range_t(0, 76, 1)

    def set_antenna(self, name, chan):
        self.settings["antenna"] = name

    def get_antennas(self, chan):
        return ["TX/RX", "RX2"]

    def get_time_now(self):
        return uhd.time_spec(time.monotonic() - self.epoch)


class Sink(Tuner, gr.sync_block):
    def __init__(self, args, stream, length_tag):
        gr.sync_block.__init__(self, "mock sink", [np.complex64], None)
        self.open(args, stream)
        self.length_tag, self.chunks, self.tags = length_tag, [], []

    def work(self, inputs, outputs):
        self.chunks.append(inputs[0].copy())
        self.tags += self.get_tags_in_window(0, 0, len(inputs[0]))
        return len(inputs[0])

    def bursts(self):
        """Checks that length tags cover the stream exactly, and gives (samples, time) of each."""
        samples, found, at = np.concatenate(self.chunks), [], 0
        tags = {(tag.offset, str(tag.key)): tag.value for tag in self.tags}
        while at < len(samples):
            length, when = tags.pop((at, self.length_tag)), tags.pop((at, "tx_time"), None)
            assert pmt.is_integer(length)
            burst = samples[at : at + pmt.to_long(length)]
            found.append((burst, None if when is None else sum(pmt.to_python(when))))
            at += pmt.to_long(length)
        assert at == len(samples) and not tags
        return found


class Source(Tuner, gr.sync_block):
    """Plays each (time, samples) of `script` under an rx_time tag, as after an overflow."""

    script: ClassVar[list] = []

    def __init__(self, args, stream):
        gr.sync_block.__init__(self, "mock source", None, [np.complex64])
        self.open(args, stream)
        self.pending, self.playing = list(self.script), []

    def work(self, inputs, outputs):
        if len(self.playing) == 0:
            if not self.pending:
                return -1
            (seconds, fraction), self.playing = self.pending.pop(0)
            stamp = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), stamp)
        count = min(len(self.playing), len(outputs[0]))
        outputs[0][:count], self.playing = self.playing[:count], self.playing[count:]
        return count


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    monkeypatch.setattr(uhd, "usrp_sink", Sink)
    monkeypatch.setattr(uhd, "usrp_source", Source)
    monkeypatch.setattr(Tuner, "opened", [])
    return Tuner.opened


def padded(payload):
    return np.pad(LINK.modulate(payload), 128)


def test_the_mocks_methods_exist_in_gr_uhd():
    names = [name for name in vars(Tuner) if name.startswith(("get_", "set_"))]
    assert len(names) == 9
    assert all(hasattr(block, name) for block in REAL_BLOCKS for name in names)


def test_tx_tunes_and_sends_whole_tagged_bursts(opened):
    tuning = "--freq 915M --rate 2M --gain 30 --antenna TX/RX --lo-offset -3e6"
    assert cli.main(f"tx --uhd type=mock {tuning} --text abcdef --size 4".split()) == 0
    (sink,) = opened
    assert sink.settings == dict(
        args="type=mock", rate=2e6, freq=915e6, lo=912e6, antenna="TX/RX", gain=30
    )
    for (samples, when), payload in zip(sink.bursts(), [b"abcd", b"ef"], strict=True):
        np.testing.assert_array_equal(samples, padded(payload))
        assert when is None


def test_timed_bursts_all_carry_a_time_on_the_grid(opened):
    with ends.Transmitter(RADIO, LINK, interval=0.02) as transmitter:
        before = opened[0].get_time_now().get_real_secs()
        transmitter.send(b"a")
        transmitter.send(b"b")
        time.sleep(0.3)
        transmitter.send(b"late")
    times = np.array([when for _, when in opened[0].bursts()])
    turns = (times - times[0]) / 0.02
    np.testing.assert_allclose(turns, np.round(turns), atol=1e-6)
    assert times[0] > before and 0.9 < turns[1] < turns[2] and turns[2] >= 15
    assert opened[0].get_time_now().get_real_secs() > times[-1]  # it stayed open until then


def test_tx_time_is_on_the_radios_clock(opened, monkeypatch):
    monkeypatch.setattr(Tuner, "get_time_now", lambda self: uhd.time_spec(1000.0))
    with ends.Transmitter(RADIO, LINK, tx_time=1000.125) as transmitter:
        transmitter.send(b"a")
        transmitter.send(b"b")
    expected = [1000.125, 1000.125 + len(padded(b"a")) / 1e6]
    assert [when for _, when in opened[0].bursts()] == pytest.approx(expected, abs=1e-9)
    with (
        pytest.raises(ValueError, match="tx_time must be at least 1000"),
        ends.Transmitter(RADIO, LINK, tx_time=5) as transmitter,
    ):
        transmitter.send(b"past")


def test_a_radio_that_stops_is_an_error(monkeypatch):
    monkeypatch.setattr(Sink, "work", lambda self, inputs, outputs: -1)
    with pytest.raises(OSError, match="stopped"), ends.Transmitter(RADIO, LINK) as transmitter:
        for _ in range(1000):
            transmitter.send(bytes(100))


def test_times_and_recording_stay_right_over_an_overflow(tmp_path, monkeypatch):
    first = np.concatenate([padded(b"before"), padded(bytes(100))[:2000]])
    script = [((1_700_000_000, 0.25), first), ((1_700_000_001, 0.5), padded(b"after"))]
    monkeypatch.setattr(Source, "script", script)
    with ends.Receiver(RADIO, LINK, record=tmp_path / "r.sigmf") as receiver:
        before, after = receiver
    assert (before.payload, after.payload, receiver.counters.gaps) == (b"before", b"after", 1)
    assert after.rx_time[0] == 1_700_000_001
    assert after.rx_time[1] == pytest.approx(0.500128, abs=1e-6)
    assert sigmf.fromfile(tmp_path / "r.sigmf").get_captures()[1] == {
        "core:sample_start": len(first),
        "core:frequency": 915e6,
        "core:global_index": 1_250_000,
    }
    with ends.Receiver(tmp_path / "r.sigmf") as replay:
        assert [p.sample_index for p in replay] == [before.sample_index, after.sample_index]


def test_a_stalled_reader_costs_counted_packets_and_no_memory(opened, monkeypatch):
    monkeypatch.setattr("gnuradio.dmsvc.ends._receiver._BACKLOG", 5)
    monkeypatch.setattr(Source, "script", [((0, 0.0), np.tile(padded(b"x"), 50))])
    with ends.Receiver(RADIO, LINK) as receiver:
        next(iter(receiver))
        deadline = time.monotonic() + 60
        while receiver.dropped == 0 and time.monotonic() < deadline:
            time.sleep(0.01)
        taken = 1 + len(list(receiver))
    assert receiver.dropped > 0
    assert taken + receiver.dropped == 50


def test_a_rate_that_the_radio_rounds_is_refused(capfd):
    assert cli.main(["rx", "--uhd", "type=mock", "--freq", "1G", "--rate", "3M"]) == 2
    assert "runs at 3047619.05 samples/s when asked for 3000000" in capfd.readouterr().err


def test_a_missing_radio_gets_one_line(monkeypatch, capfd):
    def missing(*args):
        raise RuntimeError("LookupError: KeyError: No devices found for ----->\nDevice Address:")

    monkeypatch.setattr(uhd, "usrp_source", missing)
    assert cli.main(["rx", "--uhd", "type=mock", "--freq", "1G"]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert "cannot open uhd type=mock" in line and "No devices found" in line


@pytest.mark.parametrize(("api", "args"), [("uhd", ""), ("uhd", " , "), ("soapy", "serial=1")])
def test_a_radio_must_be_named(api, args):
    with pytest.raises(ValueError, match="name the"):
        ends.Radio(api, args, freq=1e9)
