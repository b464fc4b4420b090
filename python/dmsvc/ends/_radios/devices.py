"""gr-uhd's and gr-soapy's blocks, behind one set of questions."""

import abc
import importlib
import re
from collections.abc import Sequence
from typing import Any

from .radio import Radio

LENGTH_TAG = "packet_len"
Ranges = list[tuple[float, float]]


class Device(abc.ABC):
    """An open radio. `ports` are its block's streams that carry the chosen channels."""

    block: Any
    ports: Sequence[int]

    @abc.abstractmethod
    def rates(self) -> Ranges: ...

    @abc.abstractmethod
    def set_rate(self, rate: float) -> float:
        """Returns the rate that it runs at."""

    @abc.abstractmethod
    def frequencies(self) -> Ranges: ...

    @abc.abstractmethod
    def has_mixer(self) -> bool:
        """Whether it claims a digital mixer, and so digital filters, behind its oscillator."""

    @abc.abstractmethod
    def tune(self, port: int, freq: float, lo_offset: float) -> tuple[float, float]:
        """Returns the centre and the oscillator's frequency, as the driver reads them back."""

    @abc.abstractmethod
    def bandwidths(self) -> Ranges: ...

    @abc.abstractmethod
    def set_bandwidth(self, port: int, bandwidth: float) -> None: ...

    @abc.abstractmethod
    def gains(self) -> Ranges: ...

    @abc.abstractmethod
    def set_gain(self, port: int, gain: float) -> float:
        """Returns the gain that it took."""

    @abc.abstractmethod
    def antennas(self) -> list[str]: ...

    @abc.abstractmethod
    def set_antenna(self, port: int, name: str) -> None: ...


def open_device(radio: Radio, transmit: bool, channels: Sequence[int], bursts: bool) -> Device:
    """With `bursts`, a USRP's sink reads length tags."""
    try:
        api = importlib.import_module(f"gnuradio.{radio.api}")
    except ImportError as error:
        raise OSError(f"this GNU Radio has no gr-{radio.api}: {error}") from error
    try:
        if radio.api == "uhd":
            return _Usrp(api, radio.args, transmit, channels, LENGTH_TAG if bursts else "")
        return _Soapy(api, radio.args, transmit, channels)
    except (ValueError, RuntimeError, LookupError) as error:
        if not re.search("number of channels|channel.* out of range", str(error)):
            raise
        lack = "cannot transmit" if transmit else f"has no receive channel {max(channels)}"
        raise ValueError(f"it {lack}") from error


class _Usrp(Device):
    """Of several channels gr-uhd times the start, so that their samples are aligned."""

    def __init__(
        self, uhd: Any, args: str, transmit: bool, channels: Sequence[int], length_tag: str
    ) -> None:
        self._uhd = uhd
        self.ports = range(len(channels))
        stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
        self.block = (
            uhd.usrp_sink(args, stream, length_tag) if transmit else uhd.usrp_source(args, stream)
        )
        for port in self.ports:
            self.block.get_antennas(port)  # throws for a channel that it lacks

    @staticmethod
    def _ranges(limits: Any) -> Ranges:
        try:
            return [(limits.start(), limits.stop())]
        except (RuntimeError, ValueError):  # it is empty
            return []

    def rates(self) -> Ranges:
        return []  # a B200 lists only those of its present clock, which it raises when asked

    def set_rate(self, rate: float) -> float:
        self.block.set_samp_rate(rate)
        return float(self.block.get_samp_rate())

    def frequencies(self) -> Ranges:
        return self._ranges(self.block.get_freq_range(0))

    def has_mixer(self) -> bool:
        return True

    def tune(self, port: int, freq: float, lo_offset: float) -> tuple[float, float]:
        request = self._uhd.tune_request(*((freq, lo_offset) if lo_offset else (freq,)))
        result = self.block.set_center_freq(request, port)
        return self.block.get_center_freq(port), result.actual_rf_freq

    def bandwidths(self) -> Ranges:
        return self._ranges(self.block.get_bandwidth_range(0))

    def set_bandwidth(self, port: int, bandwidth: float) -> None:
        self.block.set_bandwidth(bandwidth, port)

    def gains(self) -> Ranges:
        return self._ranges(self.block.get_gain_range(0))

    def set_gain(self, port: int, gain: float) -> float:
        self.block.set_gain(gain, port)
        return float(self.block.get_gain(port))

    def antennas(self) -> list[str]:
        return list(self.block.get_antennas(0))

    def set_antenna(self, port: int, name: str) -> None:
        self.block.set_antenna(name, port)


class _Soapy(Device):
    """gr-soapy opens the channels from 0 up, so it may have streams that nobody wants."""

    def __init__(self, soapy: Any, args: str, transmit: bool, channels: Sequence[int]) -> None:
        # The sink gets no length tag name. It leaves its count of a burst's samples uninitialised,
        # and so drops the first bursts, or all of them, depending on what the heap held.
        self._transmit = transmit
        self._opened = max(channels) + 1
        self.ports = channels
        make = soapy.sink if transmit else soapy.source
        self.block = make(args, "fc32", self._opened, "", "", [""], [""])
        self._stages = self.block.list_frequencies(0)

    @staticmethod
    def _ranges(listed: Any) -> Ranges:
        return sorted((limits.minimum(), limits.maximum()) for limits in listed)

    def rates(self) -> Ranges:
        return self._ranges(self.block.get_sample_rate_range(0))

    def set_rate(self, rate: float) -> float:
        for channel in range(self._opened):
            self.block.set_sample_rate(channel, rate)
        return float(self.block.get_sample_rate(0))

    def frequencies(self) -> Ranges:
        return self._ranges(self.block.get_frequency_range(0))

    def has_mixer(self) -> bool:
        return "BB" in self._stages

    def tune(self, port: int, freq: float, lo_offset: float) -> tuple[float, float]:
        if not (lo_offset and self.has_mixer()):
            self.block.set_frequency(port, freq)
            return (self.block.get_frequency(port),) * 2
        # Stage by stage, since some drivers list the tuning argument OFFSET and ignore it.
        self.block.set_frequency(port, self._stages[0], freq + lo_offset)
        oscillator = self.block.get_frequency(port, self._stages[0])
        self.block.set_frequency(port, "BB", freq - oscillator)
        return self.block.get_frequency(port), oscillator

    def bandwidths(self) -> Ranges:
        return self._ranges(self.block.get_bandwidth_range(0))

    def set_bandwidth(self, port: int, bandwidth: float) -> None:
        self.block.set_bandwidth(port, bandwidth)

    def gains(self) -> Ranges:
        return self._ranges([self.block.get_gain_range(0)])

    def set_gain(self, port: int, gain: float) -> float:
        if not self._transmit and self.block.has_gain_mode(port):
            self.block.set_gain_mode(port, False)  # automatic gain would override it
        self.block.set_gain(port, gain)
        return float(self.block.get_gain(port))

    def antennas(self) -> list[str]:
        return list(self.block.list_antennas(0))

    def set_antenna(self, port: int, name: str) -> None:
        self.block.set_antenna(port, name)
