"""A file arrives whole, or not at all. docs/reference/payloads.md specifies the format."""

from .sink import FileSink
from .source import FileSource

__all__ = ["FileSink", "FileSource"]
