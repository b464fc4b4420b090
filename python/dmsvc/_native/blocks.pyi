from collections.abc import Sequence

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .code import Scheme
from .link import Link, LinkCounters

class svc_encoder(gr.basic_block):
    def __init__(self, code: Scheme, len_tag_key: str = "packet_len") -> None: ...

class svc_decoder(gr.basic_block):
    def __init__(
        self,
        code: Scheme,
        decoder: str | None = "",
        effort: int = 0,
        false_alarm: float = 1e-4,
        len_tag_key: str = "packet_len",
        carriers: Sequence[int] = (),
        cp_len: int = 0,
        antennas: int = 1,
    ) -> None: ...

class ofdm_encoder(gr.basic_block):
    def __init__(self, code: Scheme, len_tag_key: str = "packet_len") -> None: ...

class ofdm_decoder(gr.basic_block):
    def __init__(
        self,
        code: Scheme,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Sequence[Sequence[int]] = ...,
        pilot_carriers: Sequence[Sequence[int]] = ...,
        pilot_symbols: Sequence[Sequence[complex]] = ...,
        header_symbols: int = 1,
        len_tag_key: str = "packet_len",
        frame_len_tag_key: str = "frame_len",
    ) -> None: ...

class TxCounters:
    @property
    def offered(self) -> int: ...
    @property
    def sent(self) -> int: ...
    @property
    def queued(self) -> int: ...
    @property
    def dropped(self) -> int: ...
    @property
    def malformed(self) -> int: ...

class burst_tx(gr.basic_block):
    def __init__(
        self,
        link: Link,
        len_tag_key: str = "packet_len",
        pad_before: int = 0,
        pad_after: int = 0,
        pad_multiple: int = 1,
        continuous: bool = False,
        queue_len: int = 16384,
        payload_len: int = 0,
        filter: bool = False,
        radio_rate: float = 0,
        offset_hz: float = 0,
        antennas: int = 1,
    ) -> None: ...
    def set_offset_hz(self, offset_hz: float) -> None: ...
    def send(
        self,
        payload: bytes | bytearray | memoryview | NDArray[np.uint8],
        tx_time: float | tuple[int, float] | None = None,
        timeout: float | None = None,
    ) -> bool: ...
    def finish(self) -> None: ...
    def counters(self) -> TxCounters: ...

class burst_rx(gr.basic_block):
    def __init__(
        self,
        link: Link,
        decoder: str | None = "",
        effort: int = 0,
        strict: bool = False,
        antennas: int = 1,
        radio_rate: float = 0,
        offset_hz: float = 0,
        cancel: bool = True,
    ) -> None: ...
    def set_offset_hz(self, offset_hz: float) -> None: ...
    def set_strict(self, strict: bool) -> None: ...
    def counters(self) -> LinkCounters: ...

def items_received(block: gr.basic_block, offered: int) -> int: ...
