"""Reads JSON as other tools and editors save it again."""

import contextlib
import io
import json
import re
from collections.abc import Callable, Iterator
from typing import IO, Any, TypeVar

T = TypeVar("T")

# Of one value in a stream. Parsed, it may take 44 times as many bytes, beside the one before it.
MOST_CHARS = 300_000
_WINDOW = 1 << 13
_DECODER = json.JSONDecoder(strict=False)
_SPACE = re.compile(r"[ \t\r\n]*")
# In East Asian code pages, the second byte of a character may be that of a backslash.
_CODE_PAGES = ("cp1252", "cp932", "gb18030")
_EXACT = 2**53  # beyond this, a float may not be the integer that was saved


class Invalid(ValueError):
    """Text that is not JSON, or is beyond a limit. It reads as the end of "the file is ..."."""


class Stream:
    """Walks through a document of any length, and holds little more than one value of it."""

    def __init__(self, file: IO[str]) -> None:
        self._file = file
        self._text = ""
        self._at = 0
        self._lines_before = 0

    def peek(self) -> str:
        """The next character that is not white space, or "" at the end."""
        while True:
            self._fill(_WINDOW)
            start, self._at = self._at, _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at == start:
                return self._text[start : start + 1]

    def value(self, most: int = MOST_CHARS) -> Any:
        """The next value, which may have `most` characters."""
        self.peek()
        for wanted in (_WINDOW, most + _WINDOW):
            ended = self._fill(wanted)
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                ran_out = error.pos > len(self._text) - 16 or error.msg.startswith("Unterminated")
                if ended or not ran_out:
                    raise self._invalid(error.msg.removesuffix(" at"), error.pos) from None
            except (RecursionError, ValueError):
                raise self._invalid("too deep a nesting, or too long a number", self._at) from None
            else:
                if end - self._at <= most:
                    self._at = end
                    return value
        line = self._line(self._at)
        raise Invalid(f"too large: the limit for its value in line {line} is {most:,} characters")

    def keys(self) -> Iterator[str]:
        """Those of the next object. After each, the caller takes its value."""
        for _ in self._parts("{}"):
            if self.peek() != '"':
                raise self._invalid("expecting a name in double quotes", self._at)
            key = self.value()
            self._take(":")
            yield key

    def batches(self) -> Iterator[list[Any]]:
        """The elements of the next array, some at a time."""
        singly = 0
        for _ in self._parts("[]"):
            batch = [] if singly else self._objects()
            # A failed attempt has cost a window's parsing, so the next one waits.
            singly = 0 if batch else (singly or 100) - 1
            yield batch or [self.value()]

    def end(self) -> None:
        if self.peek():
            raise self._invalid("extra data", self._at)

    def _objects(self) -> list[Any]:
        """The elements up to the window's last "},", in one call, if that ends an element."""
        end = self._text.rfind("},", self._at, self._at + _WINDOW) + 1
        with contextlib.suppress(ValueError, RecursionError):
            batch, length = _DECODER.raw_decode(f"[{self._text[self._at : end]}]")
            self._at += length - 2
            return batch
        return []

    def _parts(self, brackets: str) -> Iterator[None]:
        self._take(brackets[0])
        if self.peek() == brackets[1]:
            self._take(brackets[1])
            return
        yield
        while self._take("," + brackets[1]) == ",":
            yield

    def _take(self, expected: str) -> str:
        found = self.peek()
        if not found or found not in expected:
            raise self._invalid(f"expecting {' or '.join(map(repr, expected))}", self._at)
        self._at += 1
        return found

    def _fill(self, count: int) -> bool:
        """Brings `count` characters within reach. True if the file has fewer."""
        ahead = len(self._text) - self._at
        if ahead < count and (more := self._file.read(count - ahead + _WINDOW)):
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
        return len(self._text) - self._at < count

    def _line(self, position: int) -> int:
        return 1 + self._lines_before + self._text.count("\n", 0, position)

    def _invalid(self, reason: str, position: int) -> Invalid:
        return Invalid(f"not valid JSON: {reason} in line {self._line(position)}")


def walk(file: IO[bytes], visit: Callable[[Stream], T]) -> T:
    """What `visit` makes of a seekable file. It may be called again, with another encoding.

    If the file is not Unicode it is read in a Windows code page, which can only spoil free text.
    """

    def attempt(encoding: str, errors: str) -> T:
        file.seek(0)
        text = io.TextIOWrapper(file, encoding, errors, newline="")
        try:
            result = visit(stream := Stream(text))
            stream.end()
            return result
        finally:
            text.detach()

    with contextlib.suppress(UnicodeDecodeError):
        return attempt(json.detect_encoding(file.read(4)), "strict")
    failures = []
    for code_page in _CODE_PAGES:
        try:
            return attempt(code_page, "replace")
        except Invalid as error:
            failures.append(str(error))
    raise Invalid(failures[0])


def loads(text: bytes | bytearray) -> Any:
    """The whole document, in the encodings that `walk` takes. Raises only ValueError."""
    try:
        return walk(io.BytesIO(text), lambda stream: stream.value(len(text)))
    except MemoryError:
        raise Invalid("JSON that has too many parts") from None


def is_unicode(text: bytes | bytearray) -> bool:
    try:
        text.decode(json.detect_encoding(text))
    except UnicodeDecodeError:
        return False
    return True


def restore_integers(value: Any, depth: int = 16) -> Any:
    """`value` with 4100 for each 4100.0 in it. Many tools have only one kind of number."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT:
        return int(value)
    if isinstance(value, dict) and depth:
        return {key: restore_integers(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list) and depth:
        return [restore_integers(item, depth - 1) for item in value]
    return value
