"""The two ends of a link: radios, recordings, and a simulated channel between them."""

from ._loopback import LoopbackResult, loopback
from ._packet import Received
from ._payloads import printable, split, udp_payloads, udp_sender
from ._radio import Radio
from ._receiver import Receiver
from ._recordings import Recording, RecordingInfo
from ._transmitter import Transmitter

__all__ = [
    "LoopbackResult",
    "Radio",
    "Received",
    "Receiver",
    "Recording",
    "RecordingInfo",
    "Transmitter",
    "loopback",
    "printable",
    "split",
    "udp_payloads",
    "udp_sender",
]
