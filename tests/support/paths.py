"""The checkout, and the build that is under test."""

from pathlib import Path

from gnuradio import dmsvc

ROOT = Path(__file__).parents[2]
BUILD = Path(dmsvc.__file__).parents[3]
