"""Dual-mapping sparse vector coding (DM-SVC) for GNU Radio."""

from ._native.baselines import *  # noqa: F403
from ._native.blocks import *  # noqa: F403
from ._native.code import Code, Decoded, Decoder, Scheme  # noqa: F401
from ._native.link import *  # noqa: F403
