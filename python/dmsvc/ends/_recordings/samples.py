"""Stored sample types, and their conversion to and from complex64 at a full scale of 1."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

_OTHER_NAMES = {
    **dict.fromkeys(["cfile", "fc32"], "cf32"),
    **dict.fromkeys(["cs16", "sc16"], "ci16"),
    **dict.fromkeys(["cs8", "sc8"], "ci8"),
    "cs32": "ci32",
}


@dataclass(frozen=True)
class Datatype:
    """Interleaved I and Q, each of type `part`. If `packed`, its lowest byte is not stored."""

    part: np.dtype
    packed: bool = False
    spare_bits: int = field(default=0, compare=False)
    """Upper bits that lie above full scale."""

    @staticmethod
    def find(name: str) -> "Datatype | None":
        """The type of this SigMF name, or of a usual file extension."""
        name = name.strip().lower()
        if name in ("ci24", "ci24_le"):  # WAV has it, and SigMF does not
            return Datatype(np.dtype("<i4"), packed=True)
        pattern = r"c(f32|f64|[iu]32|[iu]16|[iu]8)(_le|_be)?"
        match = re.fullmatch(pattern, _OTHER_NAMES.get(name, name))
        if not match:
            return None
        order = ">" if match[2] == "_be" else "<"
        return Datatype(np.dtype(f"{order}{match[1][0]}{int(match[1][1:]) // 8}"))

    @staticmethod
    def named(name: str) -> "Datatype":
        found = Datatype.find(name)
        if found is None:
            raise ValueError(
                f"datatype must be a complex type such as cf32, ci16, ci8 or cu8, not {name!r}"
            )
        return found

    def __str__(self) -> str:
        order = {"<": "_le", ">": "_be", "|": ""}[self.part.str[0]]
        return f"c{self.part.kind}{4 * self.size}{order}"

    @property
    def size(self) -> int:
        """Bytes in a sample."""
        return 2 * (self.part.itemsize - self.packed)

    @property
    def _full_scale(self) -> float:
        return 1 if self.part.kind == "f" else 2.0 ** (8 * self.part.itemsize - self.spare_bits - 1)

    @property
    def _zero(self) -> float:
        return self._full_scale if self.part.kind == "u" else 0

    def decode(self, data: bytes) -> Samples:
        """The result may be a read-only view of `data`."""
        if self.packed:
            data = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0))).tobytes()
        parts = np.frombuffer(data, self.part)
        with np.errstate(over="ignore", invalid="ignore"):
            values = parts.astype(np.float32, copy=False)
        if self.part.kind != "f":
            values -= self._zero
            values /= self._full_scale
        return values.view(np.complex64)

    def encode(self, samples: Samples) -> tuple[bytes, int]:
        """The stored form, and the number of values beyond full scale, which are clipped."""
        values = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if self.part.kind == "f":
            return values.astype(self.part, copy=False).tobytes(), 0
        clipped = int(np.count_nonzero(np.abs(values) > 1))
        scaled = np.rint(np.nan_to_num(values).astype(float) * self._full_scale + self._zero)
        limits = np.iinfo(self.part)
        parts = scaled.clip(limits.min, limits.max).astype(self.part)
        stored = parts.view(np.uint8).reshape(-1, 4)[:, 1:] if self.packed else parts
        return stored.tobytes(), clipped
