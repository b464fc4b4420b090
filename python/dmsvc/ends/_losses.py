"""What a receiver knows to be missing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Losses:
    """True if anything is known to be lost, which is when ``dmsvc rx`` ends with status 1."""

    rejected: int = 0
    """Bursts that were seen and not decoded, but for any that stopping the receiver has cut."""
    crc_failures: int = 0
    gaps: int = 0
    """Places where samples are missing, and so maybe whole bursts."""
    cut_bursts: int = 0
    dropped: int = 0
    """Packets from a radio that nobody took."""
    listed: int = 0
    """The packets that a recording says it has, if it was read to its end."""
    unheard: int = 0
    """Those of them that did not come."""
    anything: bool = False
    """It also covers a recording that was cut, and bursts that need other settings."""

    def __bool__(self) -> bool:
        return self.anything
