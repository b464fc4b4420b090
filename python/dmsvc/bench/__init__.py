"""Speed, as ratios to peers timed in the same run. Each module has a ``measure(seconds)``."""

from . import decoders, link, scaling, sim

__all__ = ["decoders", "link", "scaling", "sim"]
