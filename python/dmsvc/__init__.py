"""Dual-mapping sparse vector coding (DM-SVC) for GNU Radio."""

from . import _install_faults
from ._version import VERSION as __version__

# Loading GNU Radio with the wrong NumPy would print pages of tracebacks first.
if _fault := _install_faults.python_fault() or _install_faults.numpy_fault():
    raise _install_faults.import_error(_fault)

try:
    from . import _short_names
    from ._link_test_blocks import link_test_rx, link_test_tx
    from ._native.baselines import Baseline
    from ._native.blocks import (
        TxCounters,
        burst_rx,
        burst_tx,
        ofdm_decoder,
        ofdm_encoder,
        svc_decoder,
        svc_encoder,
    )
    from ._native.code import Code, Decoded, Decoder, Scheme
    from ._native.link import Demodulator, Link, LinkCounters, Packet
    from ._ofdm import ofdm_header
    from ._text import pdu_to_text
except ImportError as error:
    raise _install_faults.import_error(_install_faults.extension_fault(str(error))) from error

_short_names.install()

__all__ = [
    "Baseline",
    "Code",
    "Decoded",
    "Decoder",
    "Demodulator",
    "Link",
    "LinkCounters",
    "Packet",
    "Scheme",
    "TxCounters",
    "__version__",
    "burst_rx",
    "burst_tx",
    "link_test_rx",
    "link_test_tx",
    "ofdm_decoder",
    "ofdm_encoder",
    "ofdm_header",
    "pdu_to_text",
    "svc_decoder",
    "svc_encoder",
]
