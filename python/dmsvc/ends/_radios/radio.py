"""Names a USRP or a Soapy radio, and its tuning."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Radio:
    """Names a radio and its tuning. Only a `Transmitter`, `Receiver` or `Transceiver` opens it.

    `args` picks the device, as in "type=b200" for UHD or "driver=rtlsdr" for Soapy. `freq` is the
    link's centre, and the oscillator lies `lo_offset` above it; both are in Hz. A `gain` in dB or
    an `antenna` that is left out stays as the driver has it. Unless given, `samp_rate` is the
    link's or else the next that the radio has, and the analogue `bandwidth` just covers the link.

    `gain` may name stages, as in {"LNA": 16, "VGA": 20}. `settings` are a Soapy driver's own, such
    as {"biastee": "true"}. Opening waits until the radio has locked to its `clock_source`, and has
    had a pulse from its `time_source`.
    """

    api: Literal["uhd", "soapy"]
    args: str
    freq: float
    gain: float | Mapping[str, float] | None = None
    antenna: str | None = None
    lo_offset: float = 0.0
    samp_rate: float | None = None
    bandwidth: float | None = None
    settings: Mapping[str, str] | None = None
    clock_source: str | None = None
    time_source: str | None = None

    def __post_init__(self) -> None:
        if self.api not in ("uhd", "soapy"):
            raise ValueError(f"api must be uhd or soapy, not {self.api!r}")
        if self.api == "uhd" and not re.search(r"\w\s*=\s*\w", self.args):
            raise ValueError(
                f"name the USRP, as in type=b200, serial=NUMBER or addr=ADDRESS, not {self.args!r}"
            )
        if self.api == "soapy" and not re.search(r"(^|,)\s*driver\s*=\s*\w", self.args):
            raise ValueError(f"name the Soapy driver, as in driver=rtlsdr, not {self.args!r}")
        if not 0 <= self.freq < math.inf:
            raise ValueError(f"freq must be 0 Hz or more, not {self.freq}")
        if not math.isfinite(self.lo_offset):
            raise ValueError(f"lo_offset must be a number of Hz, not {self.lo_offset}")
        for name, value in ("the radio's rate", self.samp_rate), ("bandwidth", self.bandwidth):
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"{name} must be above 0, not {value}")
        if self.settings and self.api == "uhd":
            raise ValueError("UHD has no settings: add KEY=VALUE to the USRP's arguments")

    def __str__(self) -> str:
        return f"{self.api} {self.args}"
