"""Range checks whose messages name the parameter."""

from typing import Any

import numpy as np

NUMBER = int | float | np.integer | np.floating


def number(name: str, value: Any, low: float, high: float) -> float:
    """`value` as a float, if it is a number from `low` to `high`."""
    if not isinstance(value, NUMBER) or not low <= float(value) <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def whole(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int, if it is a whole number (such as 1e6) from `low` to `high`."""
    if isinstance(value, NUMBER) and low <= value <= high and value == int(value):
        return int(value)
    raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
