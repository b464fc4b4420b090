from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .code import Scheme
from .link import Link

class Multipath:
    def __init__(
        self,
        delays: Sequence[float],
        powers: Sequence[float],
        independent: bool = False,
        antennas: int = 1,
        doppler_hz: float = 0,
        tx_delay: int = 0,
    ) -> None: ...

class Trial:
    def run(self, first: int, count: int) -> NDArray[np.uint32]: ...

def code_trial(
    code: Scheme,
    paths: Multipath,
    noise_variance: float,
    seed: int,
    algorithm: str = "",
    effort: int = 0,
    false_alarm: float = 1e-4,
) -> Trial: ...
def link_trial(
    link: Link,
    paths: Multipath,
    ebn0_db: float,
    seed: int,
    payload_bytes: int,
    cfo_hz: float,
    stride: int,
    strict: bool,
    algorithm: str,
    effort: int,
    cancel: bool = True,
    load: float | None = None,
) -> Trial: ...
def diversity_delay(link: Link) -> int: ...
def pass_air(
    burst: ArrayLike,
    fft_len: int,
    paths: Multipath,
    max_cfo: float,
    noise_variance: float,
    number: int,
) -> NDArray[np.complex64]: ...
def source(seed: int, first: int, count: int, bits: int) -> NDArray[np.uint8]: ...
def pass_channel(
    x: ArrayLike, paths: Multipath, noise_variance: float, seed: int, first: int
) -> tuple[NDArray[np.complex64], NDArray[np.complex64]]: ...
