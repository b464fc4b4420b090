"""Dual-mapping sparse vector coding (DM-SVC) for GNU Radio."""

from ._version import VERSION as __version__  # noqa: F401

try:
    from ._native.baselines import *  # noqa: F403
    from ._native.blocks import *  # noqa: F403
    from ._native.code import Code, Decoded, Decoder, Scheme  # noqa: F401
    from ._native.link import *  # noqa: F403
except ImportError as error:
    from ._diagnosis import explain

    raise ImportError(f"gnuradio.dmsvc cannot be imported. {explain(str(error))}") from error
