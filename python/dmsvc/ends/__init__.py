"""The two ends of a link: radios, recordings, and a simulated channel between them."""

from ._band import DEFAULT_PPM, widest_cfo_hz
from ._diagnosis import Diagnosis
from ._link_test.counter import LinkTestCounter, LinkTestResult
from ._link_test.curve import MeasuredCurve
from ._link_test.packets import link_test_payloads
from ._link_test.ping import Pong, answer_pings, ping
from ._loopback import MAX_LOOPBACK_BYTES, LoopbackResult, loopback
from ._losses import Losses
from ._packet import Received, Sent
from ._payloads import payload_size, printable, split, udp_payloads, udp_sender
from ._radio_time import RadioTime
from ._radios.radio import Radio
from ._receiver import Receiver
from ._recordings import Recording, RecordingInfo, RecordingReader
from ._transceiver import Transceiver
from ._transfer import FileSink, FileSource
from ._transmitter import Transmitter

__all__ = [
    "DEFAULT_PPM",
    "MAX_LOOPBACK_BYTES",
    "Diagnosis",
    "FileSink",
    "FileSource",
    "LinkTestCounter",
    "LinkTestResult",
    "LoopbackResult",
    "Losses",
    "MeasuredCurve",
    "Pong",
    "Radio",
    "RadioTime",
    "Received",
    "Receiver",
    "Recording",
    "RecordingInfo",
    "RecordingReader",
    "Sent",
    "Transceiver",
    "Transmitter",
    "answer_pings",
    "link_test_payloads",
    "loopback",
    "payload_size",
    "ping",
    "printable",
    "split",
    "udp_payloads",
    "udp_sender",
    "widest_cfo_hz",
]
