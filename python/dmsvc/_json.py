"""Reads JSON as other tools and editors save it again."""

import json
import re
from collections.abc import Callable
from typing import Any

_EXACT = 2**53  # beyond this, a float may not be the integer that was saved


def loads(text: bytes | bytearray, object_hook: Callable[[dict], Any] | None = None) -> Any:
    """The document. Raises only ValueError.

    If it is not Unicode it is read as Windows-1252, which can only spoil free text.
    """
    try:
        try:
            return json.loads(_decode(text), strict=False, object_hook=object_hook)
        except json.JSONDecodeError:
            if is_unicode(text):
                raise
        # In East Asian code pages, the second byte of a character may be that of a backslash.
        mended = re.sub(rb"[\x80-\xff]\\", b"?", text)
        return json.loads(_decode(mended), strict=False, object_hook=object_hook)
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON: {error}") from None
    except (RecursionError, MemoryError):
        raise ValueError("JSON that is nested too deeply, or has too many parts") from None


def is_unicode(text: bytes | bytearray) -> bool:
    try:
        text.decode(json.detect_encoding(text))
    except UnicodeDecodeError:
        return False
    return True


def _decode(text: bytes | bytearray) -> str:
    return text.decode(json.detect_encoding(text) if is_unicode(text) else "cp1252", "replace")


def restore_integers(value: Any, depth: int = 16) -> Any:
    """`value` with 4100 for each 4100.0 in it. Many tools have only one kind of number."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT:
        return int(value)
    if isinstance(value, dict) and depth:
        return {key: restore_integers(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list) and depth:
        return [restore_integers(item, depth - 1) for item in value]
    return value
