"""The two ends of a link: radios, recordings, and a simulated channel between them."""

from ._diagnosis import Diagnosis
from ._link_test.counter import LinkTestCounter, LinkTestResult
from ._link_test.curve import MeasuredCurve
from ._link_test.packets import link_test_payloads
from ._link_test.ping import Pong, answer_pings, ping
from ._loopback import LoopbackResult, loopback
from ._packet import Received
from ._payloads import printable, split, udp_payloads, udp_sender
from ._radios.radio import Radio
from ._receiver import Receiver
from ._recordings import Recording, RecordingInfo
from ._transfer import FileSink, FileSource
from ._transmitter import Transmitter

__all__ = [
    "Diagnosis",
    "FileSink",
    "FileSource",
    "LinkTestCounter",
    "LinkTestResult",
    "LoopbackResult",
    "MeasuredCurve",
    "Pong",
    "Radio",
    "Received",
    "Receiver",
    "Recording",
    "RecordingInfo",
    "Transmitter",
    "answer_pings",
    "link_test_payloads",
    "loopback",
    "ping",
    "printable",
    "split",
    "udp_payloads",
    "udp_sender",
]
