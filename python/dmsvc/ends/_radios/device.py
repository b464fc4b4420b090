"""What UHD and SoapySDR have in common. A radio's times are whole nanoseconds."""

import abc
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ranges = list[tuple[float, float]]
Rows = NDArray[np.complex64]
TIMEOUT_S = 0.1  # of one call that waits for a radio
PATIENCE_S = 2.5  # with a radio that moves no samples


class Read(NamedTuple):
    samples: int
    time_ns: int | None = None
    error: str = ""
    """Why samples are missing after these."""


class Report(NamedTuple):
    kind: Literal["sent", "late", "underflowed"]
    time_ns: int | None


class Device(abc.ABC):
    """An open radio. Its methods, and those of a `Direction`, raise what the driver throws."""

    @abc.abstractmethod
    def direction(self, transmit: bool, channels: Sequence[int]) -> "Direction": ...
    @abc.abstractmethod
    def time_ns(self) -> int | None: ...
    @abc.abstractmethod
    def sources(self, kind: Literal["clock", "time"]) -> list[str]: ...
    @abc.abstractmethod
    def set_source(self, kind: Literal["clock", "time"], name: str) -> None: ...
    @abc.abstractmethod
    def locks(self) -> dict[str, bool]:
        """Its sensors of lock to a reference."""

    @abc.abstractmethod
    def last_pulse_ns(self) -> int | None:
        """The time of the latest pulse from the time source, if the driver tells."""

    def apply(self, settings: Mapping[str, str]) -> list[str]:
        """Writes settings of the driver's own, and returns the keys that it lists."""
        return []

    @abc.abstractmethod
    def close(self) -> None: ...


class Direction(abc.ABC):
    """A radio's receiver or transmitter. A setting goes to each of its `channels`."""

    channels: list[int]
    available: int
    """The channels that it has."""
    full_duplex = True
    is_usrp = False
    """A USRP sends a burst as it is and acknowledges it, and its clock counts lost samples.
    Others may hold samples until a transfer is full."""
    transfer_len = 0
    """Known once its stream is open."""

    @abc.abstractmethod
    def ranges(self, what: Literal["rate", "freq", "bandwidth"]) -> Ranges: ...
    @abc.abstractmethod
    def set_rate(self, rate: float) -> float:
        """Returns the rate that it runs at."""

    @abc.abstractmethod
    def has_mixer(self) -> bool:
        """Whether it claims a digital mixer, and so digital filters, behind its oscillator."""

    @abc.abstractmethod
    def tune(self, channel: int, freq: float, lo_offset: float) -> tuple[float, float]:
        """Returns the centre and the oscillator's frequency, as the driver reads them back."""

    @abc.abstractmethod
    def set_bandwidth(self, bandwidth: float) -> None: ...
    @abc.abstractmethod
    def gains(self) -> dict[str, Ranges]:
        """By stage. The name "" stands for all stages together."""

    @abc.abstractmethod
    def set_gain(self, stage: str, gain: float) -> float:
        """Turns automatic gain off, and returns the gain that it took."""

    @abc.abstractmethod
    def gain(self) -> float | None:
        """None while it is automatic."""

    @abc.abstractmethod
    def antennas(self) -> list[str]: ...
    @abc.abstractmethod
    def set_antenna(self, name: str) -> None: ...

    @abc.abstractmethod
    def open_stream(self, transfer_len: int | None = None) -> None:
        """With transfers of about that many samples at most, if its driver can be told."""

    @abc.abstractmethod
    def activate(self) -> None:
        """This also turns a half-duplex radio round."""

    @abc.abstractmethod
    def read(self, out: Rows) -> Read: ...
    @abc.abstractmethod
    def write(self, samples: Rows, starts: bool, ends: bool, time_ns: int | None) -> int:
        """Returns how many it took. `starts` and `ends` mark the edges of a burst."""

    @abc.abstractmethod
    def report(self) -> Report | None:
        """The next that a transmitter has. It does not wait."""

    @abc.abstractmethod
    def deactivate(self) -> None: ...
    @abc.abstractmethod
    def close_stream(self) -> None: ...
