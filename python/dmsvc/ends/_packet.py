"""A packet that was received, and one that was sent."""

import dataclasses
import json
import math

from .._native.radio import RxStream
from ._capture import format_utc
from ._radio_time import RadioTime


@dataclasses.dataclass(frozen=True)
class Received:
    payload: bytes
    sample_index: int
    """The burst's first sample, counted from the start of the stream."""
    snr_db: float
    cfo_hz: float
    confidence: float
    rx_time: RadioTime | None = None
    """Of that sample on the radio's clock, if it has one."""
    level_dbfs: float = math.nan
    """The burst's mean power, where 0 dB is a magnitude of 1."""
    utc_ns: int | None = None
    """When the burst began, in nanoseconds since 1970 like `time.time_ns`, if that is known."""

    def to_json(self) -> str:
        """One line of ASCII. The payload is in hex, and also under "text" if it is UTF-8.

        Where `utc_ns` is known, it is given as "utc_time", in ISO 8601.
        """
        try:
            text = self.payload.decode()
        except UnicodeDecodeError:
            text = None
        fields = {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in vars(self).items()
        }
        if (utc_ns := fields.pop("utc_ns")) is not None:
            fields["utc_time"] = format_utc(utc_ns)
        return json.dumps(
            {"payload": None, "text": text} | fields | {"payload": self.payload.hex()}
        )


def packets_of(stream: RxStream) -> list[Received]:
    """Those that it has found since the last call."""
    return [
        Received(payload, index, snr_db, cfo_hz, confidence, time and RadioTime(*time), level_dbfs)
        for payload, index, snr_db, cfo_hz, confidence, time, level_dbfs in stream.take()
    ]


@dataclasses.dataclass(eq=False)
class Sent:
    """A burst that a transmitter has taken. Each later call of that brings `outcome` up to date."""

    payload: bytes
    tx_time: RadioTime | None
    outcome: str = "pending"
    """Then "sent" if it has left whole, or "late", "underflowed", "unconfirmed" or "dropped"."""
    _settled_at: float = dataclasses.field(default=math.inf, repr=False)  # by the host's clock
