"""What recorders put into a file's name: the sample type, the rate and the centre frequency."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import PurePath

from .samples import Datatype

# Universal Radio Hacker counts the bits of I and Q together.
_URH_TYPES = {
    ".complex": "cf32",
    ".complex16s": "ci8",
    ".complex16u": "cu8",
    ".complex32s": "ci16",
    ".complex32u": "cu16",
}
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc(?![a-z0-9])")
# URH writes 433_92MHz for 433.92 MHz, and may add the bandwidth after the rate.
_URH = re.compile(r"-(\d+(?:[_,.]\d+)?)([kmg]?)hz-(\d+(?:[_,.]\d+)?)([kmg]?)sps")
# rtl_433's rule. Those of SDR#, SDR++, HDSDR and SDRuno, such as 7100kHz, are cases of it.
_QUANTITY = re.compile(r"(?<![a-z0-9])(?<!\d[.,])(\d+(?:[.,]\d+)?)([kmg]?)(hz|sps|)(?![a-z0-9])")
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9}


@dataclass(frozen=True)
class Named:
    """What a name does not tell is None."""

    datatype: Datatype | None
    samp_rate: float | None
    freq: float | None


def parse(path: str) -> Named:
    """Reads the last part of the path, in any letter case."""
    name = PurePath(path).name.lower()
    suffix = PurePath(name).suffix
    datatype = Datatype.find(_URH_TYPES.get(suffix, suffix[1:]))
    if gqrx := _GQRX.search(name):
        datatype = datatype or (Datatype.named("cf32") if suffix == ".raw" else None)
        return Named(datatype, float(gqrx[2]) or None, float(gqrx[1]))
    if urh := _URH.search(name):
        return Named(datatype, _value(urh[3], urh[4]) or None, _value(urh[1], urh[2]))
    rates, freqs = [], []
    for number, prefix, unit in _QUANTITY.findall(name):
        if unit == "sps" or (prefix, unit) == ("k", ""):
            rates.append(_value(number, prefix))
        elif unit == "hz" or prefix == "m":
            freqs.append(_value(number, prefix))
    return Named(datatype, next(filter(None, rates), None), next(iter(freqs), None))


def _value(number: str, prefix: str) -> float:
    return float(Decimal(re.sub("[_,]", ".", number)).scaleb(_POWERS[prefix]))
