"""Files of samples. `Recording` names one, a `RecordingReader` streams it, and a `Writer` makes it.

Each format has a module that turns a file into `Contents`, and `formats` picks the module.
"""

from .metadata import Metadata, RecordingInfo
from .recording import Recording, RecordingReader, as_recording
from .stored_link import differences
from .writer import Writer

__all__ = [
    "Metadata",
    "Recording",
    "RecordingInfo",
    "RecordingReader",
    "Writer",
    "as_recording",
    "differences",
]
