"""Finds out why bursts do not decode, by decoding excerpts of the stream in other ways."""

from .excerpts import Excerpts
from .trials import Diagnosis, diagnose

__all__ = ["Diagnosis", "Excerpts", "diagnose"]
