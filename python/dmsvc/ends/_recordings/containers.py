"""Tells from a file's first bytes that it is more than raw samples."""

import re

from . import file_meta

HEAD_BYTES = 265  # tar has its mark last
WAV = "a WAV file"
FILE_META = "a File Meta Sink file"
SIGMF_META = "SigMF metadata"

# Each mark is long enough that samples do not begin with it by chance.
ARCHIVES = {
    "a tar archive": rb".{257}ustar(\x0000|  \x00)",
    "a zip archive": rb"PK\x03\x04.\x00",
    "a gzip file": rb"\x1f\x8b\x08[\x00-\x1f]....[\x00\x02\x04][\x00-\x13\xff]",
    "an xz file": rb"\xfd7zXZ\x00",
    "a bzip2 file": rb"BZh[1-9]1AY&SY",
}
_MARKS = ARCHIVES | {
    WAV: rb"(RIFF|RF64|BW64)....WAVE",
    SIGMF_META: rb'(\xef\xbb\xbf)?\s*\{\s*"(global|captures|annotations)"\s*:',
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
    "a packet capture": rb"\xd4\xc3\xb2\xa1\x02\x00|\n\r\r\n....\x4d\x3c\x2b\x1a",
    "a Zstandard file": rb"\x28\xb5\x2f\xfd",
    "a 7-Zip archive": rb"7z\xbc\xaf\x27\x1c",
    "a RAR archive": rb"Rar!\x1a\x07",
}


def identify(head: bytes) -> str | None:
    """The kind of file that begins with these `HEAD_BYTES`, in words."""
    if file_meta.is_header(head):
        return FILE_META
    return next((kind for kind, mark in _MARKS.items() if re.match(mark, head, re.DOTALL)), None)
