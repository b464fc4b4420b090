"""Finds out a file's format, by its first bytes before its name, and opens it."""

import contextlib
import errno
import logging
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from . import archive, file_meta, names, sdriq, sigmf, wav
from .metadata import Contents, Metadata
from .samples import Datatype
from .source import Source, is_pipe

log = logging.getLogger(__package__)

_HEAD_BYTES = 265  # tar has its mark last
_WAV = "a WAV file"
_FILE_META = "a File Meta Sink file"
_SDRIQ = "an SDRangel recording"
_SIGMF_META = "SigMF metadata"
_COLLECTION = "a SigMF collection"
_JSON = rb"(\xef\xbb\xbf)?\s*\{\s*"

# Each mark is long enough that samples do not begin with it by chance.
_ARCHIVES = {
    "a tar archive": rb".{257}ustar(\x0000|  \x00)",
    "a zip archive": rb"PK\x03\x04.\x00",
    "a gzip file": rb"\x1f\x8b\x08[\x00-\x1f]....[\x00\x02\x04][\x00-\x13\xff]",
    "an xz file": rb"\xfd7zXZ\x00",
    "a bzip2 file": rb"BZh[1-9]1AY&SY",
}
_MARKS = _ARCHIVES | {
    _WAV: rb"(RIFF|RF64|BW64)....WAVE",
    _SIGMF_META: _JSON + rb'"(global|captures|annotations)"\s*:',
    _COLLECTION: _JSON + rb'"collection"\s*:',
    "JSON text": _JSON + rb'"[\w:.$@ -]{3,}"\s*:\s*["\[{\d]',
    "XML text": rb"(\xef\xbb\xbf)?<\?xml ",
    "a big-endian WAV file": rb"RIFX....WAVE",
    "a Wave64 file": rb"riff\x2e\x91\xcf\x11",
    "an AIFF file": rb"FORM....AIF[FC]",
    "a CAF file": rb"caff\x00\x01",
    "an AU file": rb"\.snd\x00\x00",
    "a FLAC file": rb"fLaC[\x00\x80]\x00\x00\x22",
    "an Ogg file": rb"OggS\x00\x02",
    "a NumPy file": rb"\x93NUMPY",
    "an HDF5 file": rb"\x89HDF\r\n\x1a\n",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "a MIDAS BLUE file": rb"BLUE(EEEI|IEEE)",
    "a LabVIEW TDMS file": rb"TDSm....[\x68\x69]\x12\x00\x00",
    "a Rohde & Schwarz waveform": rb"\{TYPE: ?SMU-",
    "a Tektronix TIQ file": rb"<DataFile offset=",
    "an rfcap file": rb"RFCAP1",
    "a packet capture": rb"\xd4\xc3\xb2\xa1\x02\x00|\n\r\r\n....\x4d\x3c\x2b\x1a",
    "a Zstandard file": rb"\x28\xb5\x2f\xfd",
    "a 7-Zip archive": rb"7z\xbc\xaf\x27\x1c",
    "a RAR archive": rb"Rar!\x1a\x07",
}


def is_piped(name: str) -> bool:
    """Whether it can be read only once."""
    return name == "-" or (os.path.exists(name) and is_pipe(name))


def is_sigmf(name: str) -> bool:
    return archive.is_named(name) or bool(sigmf.pair_of(name))


def read(name: str, given: Datatype | None, stack: contextlib.ExitStack, wait: bool) -> Contents:
    """A pipe's first bytes are awaited only with `wait`, or if nothing else tells the type."""
    contents = _read_sigmf(name, given, stack) or _read_file(name, given, stack, wait)
    found = contents.metadata
    if contents.bare and (kind := _identify(contents.source)):
        raise ValueError(f"{contents.source.name} is {kind}, not the bare samples of SigMF")
    if given and given != found.datatype:
        raise ValueError(
            f"{name}: datatype {given} was given, but the {found.header} says {found.datatype}"
        )
    # A recording with a link has stated all that its writer knew.
    if not found.link:
        names.complete(found, name, guess=found.header != sigmf.HEADER)
    return contents


def raw_metadata(name: str, given: Datatype | None, verb: str = "reading") -> Metadata:
    named = names.parse(name).datatype
    if name != "-" and os.path.isdir(name):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    found = given or named
    if found is None:
        raise ValueError(
            f"{name}: the name does not tell the sample type. Give a datatype (cf32, ci16, "
            "ci8 or cu8), or a name that ends in one of those, .wav, .sigmf or .sigmf-meta"
        )
    if named and named != found:
        log.warning("%s: %s %s as given, though the name says %s", name, verb, found, named)
    return Metadata(found, from_name=frozenset([] if given else ["datatype"]))


def _identify(source: Source) -> str | None:
    """The kind of file, in words, unless it is raw samples."""
    head = source.peek(_HEAD_BYTES)
    if file_meta.is_header(head):
        return _FILE_META
    if sdriq.is_header(head):
        return _SDRIQ
    return next((kind for kind, mark in _MARKS.items() if re.match(mark, head, re.DOTALL)), None)


def _read_sigmf(name: str, given: Datatype | None, stack: contextlib.ExitStack) -> Contents | None:
    """By the name, which may be that of either file of a pair, or their stem."""
    pair = sigmf.pair_of(name)
    if name.lower().endswith(sigmf.COLLECTION):
        raise sigmf.refuse_collection(name)
    if archive.is_named(name):
        return archive.read(name, stack)
    if pair and (pair[0].exists() or pair[0] == Path(name) or not given):
        return sigmf.read_pair(*pair, stack)
    meta, data = (Path(name + suffix) for suffix in sigmf.PAIR)
    if not pair and name != "-" and not os.path.isfile(name) and meta.exists():
        return sigmf.read_pair(meta, data, stack)
    return None


def _read_file(
    name: str, given: Datatype | None, stack: contextlib.ExitStack, wait: bool
) -> Contents:
    source, piped = Source.open(name, stack), is_piped(name)
    typed = given or names.parse(name).datatype
    if piped and typed and not wait:
        return Contents(source, raw_metadata(name, given), _raw_unless_marked(source))
    if name == "-" and sys.stdin.isatty():
        raise ValueError("samples cannot come from a terminal: redirect standard input")
    kind = _identify(source)
    if kind == _COLLECTION and not piped:
        raise sigmf.refuse_collection(name)
    if kind in _ARCHIVES and not piped:
        try:
            return archive.read(name, stack)
        except ValueError as error:
            raise ValueError(f"{name} is {kind}, not raw samples ({error})") from error
    try:
        if contents := _read_with_header(kind, name, source, stack):
            return contents
    except ValueError as error:
        raise ValueError(f"{source.name}: {error}") from error
    if not typed and not source.peek(1):
        raise ValueError(f"{source.name} is empty, and its name does not tell the sample type")
    if wav.is_named(name) and not given:
        raise ValueError(f"{name} has no WAV header. Give a datatype if it holds raw samples")
    if name.lower().endswith(sdriq.SUFFIX):
        sdriq.refuse_unless_raw(source, given)
    return Contents(source, raw_metadata(name, given))


def _read_with_header(
    kind: str | None, name: str, source: Source, stack: contextlib.ExitStack
) -> Contents | None:
    if kind == _WAV:
        return wav.read(source)
    if kind == _SDRIQ:
        return sdriq.read(source)
    if kind == _FILE_META:
        return file_meta.read(name, source, stack)
    if kind == _SIGMF_META:
        raise ValueError(f"this is {kind}: its name must end in .sigmf-meta")
    if kind:
        raise ValueError(f"this is {kind}, not raw samples: unpack or convert it first")
    return file_meta.read_detached(name, source, stack)


def _raw_unless_marked(source: Source) -> Iterator[float]:
    yield from source.wait(_HEAD_BYTES)
    if kind := _identify(source):
        raise ValueError(f"{source.name} is {kind}, not raw samples: name no datatype for it")
    yield math.inf
