"""A file arrives whole, or not at all. docs/file-transfer.md specifies the format."""

from .sink import FileSink
from .source import FileSource

__all__ = ["FileSink", "FileSource"]
