"""Any other radio, through SoapySDR's own API."""

from collections.abc import Mapping, Sequence
from typing import Any

import SoapySDR

from .device import TIMEOUT_S, Device, Direction, Ranges, Read, Report, Rows

_TIMEOUT_US = int(1e6 * TIMEOUT_S)


def _ranges(listed: Any) -> Ranges:
    return sorted((limits.minimum(), limits.maximum()) for limits in listed)


def _time_in(result: Any) -> int | None:
    return int(result.timeNs) if result.flags & SoapySDR.SOAPY_SDR_HAS_TIME else None


class SoapyRadio(Device):
    def __init__(self, args: str) -> None:
        self._device = SoapySDR.Device(args)

    def direction(self, transmit: bool, channels: Sequence[int]) -> Direction:
        way = SoapySDR.SOAPY_SDR_TX if transmit else SoapySDR.SOAPY_SDR_RX
        return _Direction(self._device, way, channels)

    def time_ns(self) -> int | None:
        return int(self._device.getHardwareTime()) if self._device.hasHardwareTime() else None

    def sources(self, kind: str) -> list[str]:
        return list(getattr(self._device, f"list{kind.title()}Sources")())

    def set_source(self, kind: str, name: str) -> None:
        getattr(self._device, f"set{kind.title()}Source")(name)

    def locks(self) -> dict[str, bool]:
        names = (name for name in self._device.listSensors() if name.endswith("_locked"))
        return {name: self._device.readSensor(name) in ("true", "1") for name in names}

    def last_pulse_ns(self) -> int | None:
        device = self._device
        return int(device.getHardwareTime("PPS")) if device.hasHardwareTime("PPS") else None

    def apply(self, settings: Mapping[str, str]) -> list[str]:
        for key, value in settings.items():
            self._device.writeSetting(
                key, str(value).lower() if isinstance(value, bool) else str(value)
            )
        return [info.key for info in self._device.getSettingInfo()]

    def close(self) -> None:
        self._device.close()


class _Direction(Direction):
    def __init__(self, device: Any, way: int, channels: Sequence[int]) -> None:
        self._device, self._way = device, way
        self._first = way, channels[0]
        self._stream: Any = None
        self._refused: Report | None = None
        self.channels = list(channels)
        self.available = device.getNumChannels(way)

    def _set(self, method: Any, *args: object) -> None:
        for channel in self.channels:
            method(self._way, channel, *args)

    def ranges(self, what: str) -> Ranges:
        name = {"rate": "SampleRate", "freq": "Frequency", "bandwidth": "Bandwidth"}[what]
        return _ranges(getattr(self._device, f"get{name}Range")(*self._first))

    def set_rate(self, rate: float) -> float:
        self._set(self._device.setSampleRate, rate)
        return float(self._device.getSampleRate(*self._first))

    def has_mixer(self) -> bool:
        return "BB" in self._device.listFrequencies(*self._first)

    def tune(self, channel: int, freq: float, lo_offset: float) -> tuple[float, float]:
        device, where = self._device, (self._way, channel)
        if self.has_mixer():  # LimeSuite's overall calls leave it running, and leave it out
            device.setFrequency(*where, "BB", 0.0)
        # Only the overall call lets a LimeSDR Mini pick its antenna.
        device.setFrequency(*where, float(freq + lo_offset))
        if not (lo_offset and self.has_mixer()):
            return (device.getFrequency(*where),) * 2
        # The mixer is set by name, since some drivers list the argument OFFSET and ignore it.
        oscillator = device.getFrequency(*where, device.listFrequencies(*where)[0])
        device.setFrequency(*where, "BB", freq - oscillator)
        return oscillator + device.getFrequency(*where, "BB"), oscillator

    def set_bandwidth(self, bandwidth: float) -> None:
        self._set(self._device.setBandwidth, bandwidth)

    def gains(self) -> dict[str, Ranges]:
        device = self._device
        stages = {n: device.getGainRange(*self._first, n) for n in device.listGains(*self._first)}
        return {
            n: _ranges([r]) for n, r in ({"": device.getGainRange(*self._first)} | stages).items()
        }

    def set_gain(self, stage: str, gain: float) -> float:
        if self._device.hasGainMode(*self._first):
            self._set(self._device.setGainMode, False)
        named = [stage] if stage else []
        self._set(self._device.setGain, *named, float(gain))
        return float(self._device.getGain(*self._first, *named))

    def gain(self) -> float | None:
        automatic = self._device.hasGainMode(*self._first) and self._device.getGainMode(
            *self._first
        )
        return None if automatic else float(self._device.getGain(*self._first))

    def antennas(self) -> list[str]:
        return list(self._device.listAntennas(*self._first))

    def set_antenna(self, name: str) -> None:
        self._set(self._device.setAntenna, name)

    def open_stream(self, transfer_len: int | None = None) -> None:
        self._stream = self._device.setupStream(self._way, SoapySDR.SOAPY_SDR_CF32, self.channels)
        self.transfer_len = self._device.getStreamMTU(self._stream)
        self.full_duplex = self._device.getFullDuplex(*self._first)

    def activate(self) -> None:
        # The other direction is not deactivated first: only then does a HackRF's driver restore
        # this one's frequency and gain. A driver that needs no activation does not support it.
        code = self._device.activateStream(self._stream)
        if code not in (0, SoapySDR.SOAPY_SDR_NOT_SUPPORTED):
            raise RuntimeError(SoapySDR.errToStr(code))

    def read(self, out: Rows) -> Read:
        result = self._device.readStream(self._stream, list(out), out.shape[1], 0, _TIMEOUT_US)
        if result.ret < 0:
            silent = result.ret == SoapySDR.SOAPY_SDR_TIMEOUT
            return Read(0, None, "" if silent else SoapySDR.errToStr(result.ret))
        abrupt = result.flags & SoapySDR.SOAPY_SDR_END_ABRUPT
        return Read(result.ret, _time_in(result), "OVERFLOW" if abrupt else "")

    def write(self, samples: Rows, starts: bool, ends: bool, time_ns: int | None) -> int:
        flags = SoapySDR.SOAPY_SDR_END_BURST if ends else 0
        flags |= 0 if time_ns is None else SoapySDR.SOAPY_SDR_HAS_TIME
        taken = self._device.writeStream(
            self._stream, list(samples), samples.shape[1], flags, time_ns or 0, _TIMEOUT_US
        ).ret
        if taken == SoapySDR.SOAPY_SDR_TIME_ERROR:  # how a bladeRF reports a late burst
            self._refused = Report("late", time_ns)
            return samples.shape[1]
        if taken < 0 and taken not in (SoapySDR.SOAPY_SDR_TIMEOUT, SoapySDR.SOAPY_SDR_UNDERFLOW):
            raise RuntimeError(SoapySDR.errToStr(taken))
        return int(max(taken, 0))

    def report(self) -> Report | None:
        if refused := self._refused:
            self._refused = None
            return refused
        result = self._device.readStreamStatus(self._stream, 0)
        if result.ret == 0 and result.flags & SoapySDR.SOAPY_SDR_END_BURST:
            return Report("sent", _time_in(result))
        if result.ret == SoapySDR.SOAPY_SDR_TIME_ERROR:
            return Report("late", _time_in(result))
        if result.ret == SoapySDR.SOAPY_SDR_UNDERFLOW:
            return Report("underflowed", _time_in(result))
        return None

    def deactivate(self) -> None:
        if self._stream is not None:
            self._device.deactivateStream(self._stream)

    def close_stream(self) -> None:
        if self._stream is not None:
            self._device.closeStream(self._stream)
