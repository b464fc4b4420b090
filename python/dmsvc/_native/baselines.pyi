from typing import Any

import numpy as np
from numpy.typing import NDArray

from .code import Scheme

class Baseline(Scheme):
    def __init__(
        self,
        name: str,
        bits: int = 30,
        m: int = 80,
        nonzeros: int = 4,
        qam: int = 4,
        seed: int = 1,
        block_len: int = 2,
    ) -> None: ...
    @staticmethod
    def names() -> list[str]: ...
    @property
    def name(self) -> str: ...
    @property
    def params(self) -> dict[str, Any]: ...
    @property
    def codebook(self) -> NDArray[np.complex64]: ...
