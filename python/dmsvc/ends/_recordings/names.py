"""What recorders put into a file's name: the sample type, the rate, the centre and the time."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import PurePath

from .._capture import NANO, parse_utc
from . import wav
from .metadata import Metadata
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
_KIWI = re.compile(r"\d{8}t\d{6}z_(\d+)_(?:.*_)?iq\.wav$")
# URH writes 433_92MHz for 433.92 MHz, and may add the bandwidth after the rate.
_URH = re.compile(r"-(\d+(?:[_,.]\d+)?)([kmg]?)hz-(\d+(?:[_,.]\d+)?)([kmg]?)sps")
# rtl_433's rule, which also takes the 100m of a distance for a centre.
_QUANTITY = re.compile(r"(?<![a-z0-9])(?<!\d[.,])(\d+(?:[.,]\d+)?)([kmg]?)(hz|sps|)(?![a-z0-9])")
# The names that rtl_433, SDR++, SDR#, HDSDR and SDRuno themselves give are cases of that rule.
_RECORDERS = re.compile(
    r"[\d.]+m_\d{3,}(\.\d+)?k\.\D|(baseband|\d\d-\d\d-\d\d|\d{8}_\d{6}z?)_\d+k?hz"
)
# gqrx's and SDRangel's times are in UTC. Others mark that with a Z, and write local time without.
_UTC = re.compile(
    r"gqrx_(\d{8})_(\d{6})_|(?<!\d)(\d{8})[_t](\d{6})z_"
    r"|(\d{4}-\d\d-\d\d)t(\d\d_\d\d_\d\d)_\d{3}(?=\.wav$)"
)
_ZONE_NS = 900 * NANO  # time zones lie up to 56 quarters of an hour from UTC
_WIDEST_HZ = 60e6  # below this, a frequency may as well be a bandwidth or a tone
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9}


@dataclass(frozen=True)
class Named:
    """What a name does not tell is None."""

    datatype: Datatype | None
    samp_rate: float | None
    freq: float | None
    guessed: frozenset[str] = frozenset()
    """The fields whose number follows no recorder's pattern, and may mean something else."""


def parse(path: str) -> Named:
    """Reads the last part of the path, in any letter case."""
    name = PurePath(path).name.lower()
    suffix = PurePath(name).suffix
    datatype = Datatype.find(_URH_TYPES.get(suffix, suffix[1:]))
    if gqrx := _GQRX.search(name):
        datatype = datatype or (Datatype.named("cf32") if suffix == ".raw" else None)
        return Named(datatype, float(gqrx[2]) or None, float(gqrx[1]))
    if kiwi := _KIWI.match(name):
        return Named(datatype, None, float(kiwi[1]))
    if urh := _URH.search(name):
        return Named(datatype, _value(urh[3], urh[4]) or None, _value(urh[1], urh[2]))
    pattern = _RECORDERS.search(name)
    sure: dict[str, float] = {}
    loose: dict[str, float] = {}
    for match in _QUANTITY.finditer(name):
        number, prefix, unit = match.groups()
        value = _value(number, prefix)
        in_pattern = bool(pattern and pattern.start() <= match.start() < pattern.end())
        if value and (unit == "sps" or (prefix, unit) == ("k", "")):
            (sure if unit or in_pattern else loose).setdefault("samp_rate", value)
        elif unit == "hz" or (prefix, unit) == ("m", ""):
            is_sure = in_pattern or (unit and value >= _WIDEST_HZ)
            (sure if is_sure else loose).setdefault("freq", value)
    found = loose | sure
    return Named(
        datatype, found.get("samp_rate"), found.get("freq"), frozenset(loose.keys() - sure)
    )


def complete(metadata: Metadata, path: str, guess: bool) -> None:
    """Takes from the name what the header leaves open."""
    named = parse(path)
    for field in ("samp_rate", "freq"):
        told = getattr(named, field) is not None and (guess or field not in named.guessed)
        if told and getattr(metadata, field) is None:
            setattr(metadata, field, getattr(named, field))
            metadata.from_name |= {field}
    metadata.guessed = named.guessed & metadata.from_name
    stamp = _UTC.search(PurePath(path).name.lower())
    utc_ns = parse_utc("T".join(filter(None, stamp.groups())).replace("_", ":")) if stamp else None
    if utc_ns is not None and (stated := metadata.first.utc_ns) is not None:
        # SDRangel writes local time into a WAV header, just after it has named the file.
        zone, delay = divmod(stated - utc_ns, _ZONE_NS)
        is_local = metadata.header == wav.HEADER and 0 < abs(zone) <= 56 and delay < 10 * NANO
        utc_ns = utc_ns + delay if is_local else None
    if utc_ns is not None:
        metadata.first = replace(metadata.first, utc_ns=utc_ns)
        metadata.from_name |= {"time"}


def _value(number: str, prefix: str) -> float:
    return float(Decimal(re.sub("[_,]", ".", number)).scaleb(_POWERS[prefix]))
