"""Opens and tunes a USRP or a Soapy radio."""

import importlib
import math
import re
from dataclasses import dataclass
from typing import Any, Literal

LENGTH_TAG = "packet_len"
_RATE_TOLERANCE = 20e-6
_FREQ_TOLERANCE_HZ = 1e3


@dataclass(frozen=True)
class Radio:
    """Names a radio and its tuning. Only a `Transmitter` or `Receiver` opens it.

    `args` picks the device, as in "type=b200" for UHD or "driver=rtlsdr" for Soapy. `freq` and
    `lo_offset` are in Hz and `gain` in dB. What is left out stays as the driver has it. The
    sample rate is the link's.
    """

    api: Literal["uhd", "soapy"]
    args: str
    freq: float
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0.0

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

    def __str__(self) -> str:
        return f"{self.api} {self.args}"


def open_radio(radio: Radio, samp_rate: float, transmit: bool) -> Any:
    """The radio's GNU Radio sink or source, tuned. A USRP sink reads length tags."""
    try:
        api = importlib.import_module(f"gnuradio.{radio.api}")
    except ImportError as error:
        raise OSError(f"this GNU Radio has no gr-{radio.api}: {error}") from error
    try:
        block, rate, freq = (_usrp if radio.api == "uhd" else _soapy)(
            api, radio, samp_rate, transmit
        )
        # Drivers take the nearest value that they can do, and the link would then fail quietly.
        if abs(rate / samp_rate - 1) > _RATE_TOLERANCE:
            raise ValueError(
                f"it runs at {rate:.9g} samples/s when asked for {samp_rate:.9g}: "
                "choose a rate that both radios can do"
            )
        if abs(freq - radio.freq) > _FREQ_TOLERANCE_HZ:
            raise ValueError(f"it tunes to {freq:.10g} Hz when asked for {radio.freq:.10g}")
        return block
    except ValueError as error:
        raise ValueError(f"{radio}: {error}") from error
    except (RuntimeError, LookupError) as error:
        raise OSError(f"cannot open {radio}: {' '.join(str(error).split())}") from error


def _check_gain(gain: float, least: float, most: float) -> float:
    if not least <= gain <= most:
        raise ValueError(f"gain must be from {least:g} to {most:g} dB, not {gain:g}")
    return gain


def _check_antenna(name: str, names: list[str]) -> str:
    if name not in names:
        raise ValueError(f"antenna must be one of {', '.join(names)}, not {name!r}")
    return name


def _usrp(uhd: Any, radio: Radio, samp_rate: float, transmit: bool) -> tuple[Any, float, float]:
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    if transmit:
        block = uhd.usrp_sink(radio.args, stream, LENGTH_TAG)
    else:
        block = uhd.usrp_source(radio.args, stream)
    block.set_samp_rate(samp_rate)
    tuning = (radio.freq, radio.lo_offset) if radio.lo_offset else (radio.freq,)
    block.set_center_freq(uhd.tune_request(*tuning), 0)
    if radio.antenna is not None:
        block.set_antenna(_check_antenna(radio.antenna, block.get_antennas(0)), 0)
    if radio.gain is not None:
        limits = block.get_gain_range(0)
        block.set_gain(_check_gain(radio.gain, limits.start(), limits.stop()), 0)
    return block, block.get_samp_rate(), block.get_center_freq(0)


def _soapy(soapy: Any, radio: Radio, samp_rate: float, transmit: bool) -> tuple[Any, float, float]:
    # The sink gets no length tag name. It leaves its count of a burst's samples uninitialised,
    # and so drops the first bursts, or all of them, depending on what the heap held.
    tuning = f"OFFSET={radio.lo_offset!r}" if radio.lo_offset else ""
    block = (soapy.sink if transmit else soapy.source)(
        radio.args, "fc32", 1, "", "", [tuning], [""]
    )
    block.set_sample_rate(0, samp_rate)
    block.set_frequency(0, radio.freq)
    if radio.antenna is not None:
        block.set_antenna(0, _check_antenna(radio.antenna, block.list_antennas(0)))
    if radio.gain is not None:
        limits = block.get_gain_range(0)
        if not transmit and block.has_gain_mode(0):
            block.set_gain_mode(0, False)  # automatic gain would override it
        block.set_gain(0, _check_gain(radio.gain, limits.minimum(), limits.maximum()))
    return block, block.get_sample_rate(0), block.get_frequency(0)
