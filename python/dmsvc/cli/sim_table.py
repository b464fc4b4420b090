"""The table that ``dmsvc sim`` prints, 80 columns wide."""

import math
import sys
from typing import Any

from .. import sim

LEGEND = """\
errors: the best guess was wrong; 95%: how far the true BLER may be from this
rejected: not valid, even if right; wrong: wrong but valid; ML: no decoder could
have done better; pkt/s: packets simulated in a second"""


class Table:
    """Prints points as rows under one heading, and a line where varied parameters change."""

    def __init__(self) -> None:
        self._started = False
        self._vary: dict[str, Any] = {}

    def add(self, point: sim.Point) -> None:
        """Print one row."""
        cells = _cells(point)
        if not self._started:
            if point.snr_db is not None and sys.stderr.isatty():
                print(LEGEND, file=sys.stderr)
            print(" ".join(name.rjust(len(cell)) for name, cell in cells.items()))
            self._started = True
        vary = dict(point.vary)
        if point.load is not None:
            del vary["load"]  # it has a column
        if vary != self._vary:
            self._vary = vary
            print(", ".join(f"{name}={given}" for name, given in vary.items()) + ":")
        print(" ".join(cells.values()), flush=True)


def _cells(point: sim.Point) -> dict[str, str]:
    high = point.interval[1]
    link = point.snr_db is None
    if link:
        cells = {"Eb/N0 dB": f"{point.ebn0_db:8.2f}"}
    else:
        cells = {"SNR dB": _level(point.snr_db or 0), "Eb/N0": _level(point.ebn0_db)}
    cells |= {
        "packets": _count(point.packets, 8),
        "errors": _count(point.errors, 6),
        "BLER": f"{point.bler:9.2e}" if point.errors else f"<{high:.2e}",
        "95%": f"{_margin(point):>5}",
        "BER": "      -" if math.isnan(point.ber) else f"{point.ber:7.1e}",
    }
    cells |= {"missed": _count(point.missed, 6)} if link else {}
    cells |= {"rejected": _count(point.rejected, 8), "wrong": _count(point.wrong, 5)}
    cells |= {} if link else {"ML": _count(point.ml_errors, 5)}
    if point.load is not None:
        del cells["BER"]
        return {"load": f"{point.load:6.4g}"} | cells | {"throughput": f"{point.throughput:10.4g}"}
    speed = point.packets_per_second
    return cells | {"pkt/s": "    -" if math.isnan(speed) else _count(round(speed), 5)}


def _level(db: float) -> str:
    return f"{db:6.2f}" if db > -99.995 else f"{db:6.1f}"


def _margin(point: sim.Point) -> str:
    """The wider side of the interval, as a share of the rate."""
    if not point.errors:
        return "-"
    low, high = point.interval
    percent = math.ceil(100 * max(high / point.bler - 1, 1 - low / point.bler))
    return f"+-{percent}%" if percent < 100 else f"+{percent}%"


def _count(count: int, width: int) -> str:
    """The whole number if it fits, or else in thousands, millions and so on."""
    for power, prefix in enumerate(["", *"kMGTP"]):
        text = f"{round(count / 1000**power)}{prefix}"
        if len(text) <= width:
            break
    return text.rjust(width)
