"""Dual-mapping sparse vector coding (DM-SVC) for GNU Radio."""

from . import _diagnosis
from ._version import VERSION as __version__  # noqa: F401

# Loading GNU Radio with the wrong NumPy would print pages of tracebacks first.
if _fault := _diagnosis.numpy_fault():
    raise _diagnosis.import_error(_fault)

try:
    from ._native.baselines import *  # noqa: F403
    from ._native.blocks import *  # noqa: F403
    from ._native.code import Code, Decoded, Decoder, Scheme  # noqa: F401
    from ._native.link import *  # noqa: F403
except ImportError as error:
    raise _diagnosis.import_error(_diagnosis.extension_fault(str(error))) from error
