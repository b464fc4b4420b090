"""A received packet."""

import dataclasses
import json
import math


@dataclasses.dataclass(frozen=True)
class Received:
    payload: bytes
    sample_index: int
    """The burst's first sample, counted from the start of the stream."""
    snr_db: float
    cfo_hz: float
    confidence: float
    rx_time: tuple[int, float] | None = None
    """Whole seconds and their fraction on the radio's clock, if it has one."""
    level_dbfs: float = math.nan
    """The burst's mean power, where 0 dB is a magnitude of 1."""

    def to_json(self) -> str:
        """One line of ASCII. The payload is in hex, and also under "text" if it is UTF-8."""
        try:
            text = self.payload.decode()
        except UnicodeDecodeError:
            text = None
        fields = {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in vars(self).items()
        }
        return json.dumps(
            {"payload": None, "text": text} | fields | {"payload": self.payload.hex()}
        )
