"""Error-rate sweeps, their plots, and the paper's figures. See docs/reference/simulator.md."""

from ._bound import sphere_packing
from ._plot import plot
from ._reproduce import reproduce
from ._result import Point, Result, write_csv
from ._sweep import run

__all__ = ["Point", "Result", "plot", "reproduce", "run", "sphere_packing", "write_csv"]
