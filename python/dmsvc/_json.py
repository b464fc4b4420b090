"""Reads JSON as other tools and editors save it again."""

import json
from collections.abc import Callable
from typing import Any

_EXACT = 2**53  # beyond this, a float may not be the integer that was saved


def loads(text: bytes | bytearray, object_hook: Callable[[dict], Any] | None = None) -> Any:
    """The document, in any Unicode encoding or a legacy code page. Raises only ValueError."""
    try:
        try:
            decoded = text.decode(json.detect_encoding(text))
        except UnicodeDecodeError:  # a code page can only affect free text
            decoded = text.decode("cp1252", errors="replace")
        return json.loads(decoded, strict=False, object_hook=object_hook)
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON: {error}") from None
    except (RecursionError, MemoryError):
        raise ValueError("JSON that is nested too deeply, or has too many parts") from None


def restore_integers(value: Any, depth: int = 16) -> Any:
    """`value` with 4100 for each 4100.0 in it. Many tools have only one kind of number."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT:
        return int(value)
    if isinstance(value, dict) and depth:
        return {key: restore_integers(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list) and depth:
        return [restore_integers(item, depth - 1) for item in value]
    return value
