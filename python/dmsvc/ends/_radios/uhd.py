"""A USRP, through UHD's own API."""

from collections.abc import Sequence
from typing import Any

import uhd

from .._capture import NANO
from .._radio_time import from_ns
from .device import TIMEOUT_S, Device, Direction, Ranges, Read, Report, Rows

_ALIGNED_START_NS = NANO // 10
_BUS_LEN = 16  # samples in a word of the widest USRP's bus


def _nanoseconds(time: Any) -> int:
    return int(time.get_full_secs() * NANO + round(time.get_frac_secs() * NANO))


def _time_spec(time_ns: int) -> Any:
    return uhd.types.TimeSpec(*from_ns(time_ns))


def _time_in(metadata: Any) -> int | None:
    return _nanoseconds(metadata.time_spec) if metadata.has_time_spec else None


def _ranges(limits: Any) -> Ranges:
    try:
        return [(limits.start(), limits.stop())]
    except (RuntimeError, ValueError):  # it is empty
        return []


class Usrp(Device):
    def __init__(self, args: str) -> None:
        self._usrp = uhd.usrp.MultiUSRP(args)

    def direction(self, transmit: bool, channels: Sequence[int]) -> Direction:
        return _Direction(self._usrp, transmit, channels)

    def time_ns(self) -> int:
        return _nanoseconds(self._usrp.get_time_now())

    def sources(self, kind: str) -> list[str]:
        return list(getattr(self._usrp, f"get_{kind}_sources")(0))

    def set_source(self, kind: str, name: str) -> None:
        getattr(self._usrp, f"set_{kind}_source")(name)

    def locks(self) -> dict[str, bool]:
        names = (n for n in self._usrp.get_mboard_sensor_names(0) if n.endswith("_locked"))
        return {name: self._usrp.get_mboard_sensor(name, 0).to_bool() for name in names}

    def last_pulse_ns(self) -> int:
        return _nanoseconds(self._usrp.get_time_last_pps())

    def close(self) -> None:
        del self._usrp


class _Direction(Direction):
    is_usrp = True

    def __init__(self, usrp: Any, transmit: bool, channels: Sequence[int]) -> None:
        self._usrp, self._transmit = usrp, transmit
        self._stream: Any = None
        self._acknowledger: int | None = None
        self.channels = list(channels)
        self.available = self._call("get_{}_num_channels")

    def _call(self, name: str, *args: object) -> Any:
        return getattr(self._usrp, name.format("tx" if self._transmit else "rx"))(*args)

    def _ask(self, name: str, *args: object) -> Any:
        return self._call(name, *args, self.channels[0])

    def _set(self, name: str, *args: object) -> None:
        for channel in self.channels:
            self._call(name, *args, channel)

    def ranges(self, what: str) -> Ranges:
        # A B200 lists only the rates of its present clock, which it raises when asked.
        return [] if what == "rate" else _ranges(self._ask(f"get_{{}}_{what}_range"))

    def set_rate(self, rate: float) -> float:
        self._set("set_{}_rate", rate)
        return float(self._ask("get_{}_rate"))

    def has_mixer(self) -> bool:
        return True

    def tune(self, channel: int, freq: float, lo_offset: float) -> tuple[float, float]:
        request = uhd.types.TuneRequest(*((freq, lo_offset) if lo_offset else (freq,)))
        result = self._call("set_{}_freq", request, channel)
        return self._call("get_{}_freq", channel), result.actual_rf_freq

    def set_bandwidth(self, bandwidth: float) -> None:
        self._set("set_{}_bandwidth", bandwidth)

    def gains(self) -> dict[str, Ranges]:
        stages = ["", *self._ask("get_{}_gain_names")]
        return {stage: _ranges(self._ask("get_{}_gain_range", stage)) for stage in stages}

    def set_gain(self, stage: str, gain: float) -> float:
        self._set("set_{}_gain", gain, stage)  # UHD opens a radio with automatic gain off
        return float(self._ask("get_{}_gain", stage))

    def gain(self) -> float:
        return float(self._ask("get_{}_gain"))

    def antennas(self) -> list[str]:
        return list(self._ask("get_{}_antennas"))

    def set_antenna(self, name: str) -> None:
        self._set("set_{}_antenna", name)

    def open_stream(self, transfer_len: int | None = None) -> None:
        args = uhd.usrp.StreamArgs("fc32", "")
        args.channels = self.channels
        self._stream = self._call("get_{}_stream", args)
        # Only a stream tells the longest packet that its transport can carry, so it takes two.
        if transfer_len and transfer_len + _BUS_LEN < self._stream.get_max_num_samps():
            args.args = uhd.types.DeviceAddr(f"spp={transfer_len + -transfer_len % _BUS_LEN}")
            self.close_stream()
            self._stream = self._call("get_{}_stream", args)
        self.transfer_len = self._stream.get_max_num_samps()

    def activate(self) -> None:
        if self._transmit:
            return
        # Only a timed start aligns the samples of several channels.
        command = uhd.types.StreamCMD(uhd.types.StreamMode.start_cont)
        command.stream_now = len(self.channels) == 1
        if not command.stream_now:
            now_ns = _nanoseconds(self._usrp.get_time_now())
            command.time_spec = _time_spec(now_ns + _ALIGNED_START_NS)
        self._stream.issue_stream_cmd(command)

    def read(self, out: Rows) -> Read:
        metadata = uhd.types.RXMetadata()
        count = self._stream.recv(out, metadata, TIMEOUT_S)
        fine = metadata.error_code.name in ("none", "timeout")
        return Read(count, _time_in(metadata), "" if fine else metadata.strerror())

    def write(self, samples: Rows, starts: bool, ends: bool, time_ns: int | None) -> int:
        metadata = uhd.types.TXMetadata()
        metadata.start_of_burst, metadata.end_of_burst = starts, ends
        if time_ns is not None:
            metadata.has_time_spec, metadata.time_spec = True, _time_spec(time_ns)
        return int(self._stream.send(samples, metadata, TIMEOUT_S))

    def report(self) -> Report | None:
        metadata = uhd.types.TXAsyncMetadata()
        while self._stream.recv_async_msg(metadata, 0.0):
            event = metadata.event_code.name
            if event == "user_payload":
                break  # how UHD's bridge to a Soapy driver says that it has no reports
            if event == "time_error":
                return Report("late", _time_in(metadata))
            if event != "burst_ack":  # samples ran out, or were lost on the way
                return Report("underflowed", _time_in(metadata))
            # Each channel acknowledges a burst, and the models number them differently.
            self._acknowledger = (
                metadata.channel if self._acknowledger is None else self._acknowledger
            )
            if metadata.channel == self._acknowledger:
                return Report("sent", _time_in(metadata))
        return None

    def deactivate(self) -> None:
        if self._stream is not None and not self._transmit:
            self._stream.issue_stream_cmd(uhd.types.StreamCMD(uhd.types.StreamMode.stop_cont))

    def close_stream(self) -> None:
        self._stream = None
