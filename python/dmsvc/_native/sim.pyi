from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .code import Scheme

class Multipath:
    def __init__(
        self, delays: Sequence[float], powers: Sequence[float], independent: bool = False
    ) -> None: ...

class Trial:
    def run(self, first: int, count: int) -> NDArray[np.uint8]: ...

def code_trial(
    code: Scheme,
    paths: Multipath,
    noise_variance: float,
    seed: int,
    algorithm: str = "",
    effort: int = 0,
    false_alarm: float = 1e-4,
) -> Trial: ...
def source(seed: int, first: int, count: int, bits: int) -> NDArray[np.uint8]: ...
def pass_channel(
    x: ArrayLike, paths: Multipath, noise_variance: float, seed: int, first: int
) -> tuple[NDArray[np.complex64], NDArray[np.complex64]]: ...
