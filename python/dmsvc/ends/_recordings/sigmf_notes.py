"""Writes SigMF metadata, whose lists grow on disk while the samples are recorded."""

import json
import math
import os
import shutil
from typing import IO, Any

from . import stored_link
from .metadata import Metadata


class _Spool:
    """A JSON array that grows on disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def append(self, item: dict[str, Any]) -> None:
        separator = ",\n" if self._file.tell() else "\n"
        self._file.write(f"{separator}    {json.dumps(item)}".encode())

    def copy_to(self, out: IO[bytes]) -> None:
        self._file.seek(0)
        out.write(b"[")
        shutil.copyfileobj(self._file, out)
        out.write(b"\n  ]")
        self._file.seek(0, os.SEEK_END)


class Notes:
    """The metadata of a recording in the making. It needs two scratch files."""

    def __init__(self, metadata: Metadata, captures: IO[bytes], annotations: IO[bytes]) -> None:
        self._metadata = metadata
        self._captures, self._annotations = _Spool(captures), _Spool(annotations)
        self.capture(0, {})

    def capture(self, start: int, fields: dict[str, Any]) -> None:
        freq = {} if self._metadata.freq is None else {"core:frequency": self._metadata.freq}
        self._captures.append({"core:sample_start": start} | freq | fields)

    def annotate(self, start: int, count: int, payload: bytes, measured: dict[str, float]) -> None:
        self._annotations.append(
            {
                "core:sample_start": start,
                "core:sample_count": count,
                "core:label": "dmsvc",
                "dmsvc:payload": payload.hex(),
            }
            | {f"dmsvc:{key}": value for key, value in measured.items() if math.isfinite(value)}
        )

    def write(self, out: IO[bytes], with_link: bool) -> None:
        top: dict[str, Any] = {
            "core:datatype": str(self._metadata.datatype),
            "core:sample_rate": self._metadata.samp_rate,
            "core:version": "1.2.0",
            "core:recorder": "gr-dmsvc",
            "core:extensions": [stored_link.EXTENSION],
        }
        if self._metadata.channels > 1:
            top["core:num_channels"] = self._metadata.channels
        if with_link and (stored := stored_link.dump(self._metadata)):
            top["dmsvc:link"] = stored
        out.write(json.dumps({"global": top}, indent=2).removesuffix("\n}").encode())
        for key, spool in ("captures", self._captures), ("annotations", self._annotations):
            out.write(f',\n  "{key}": '.encode())
            spool.copy_to(out)
        out.write(b"\n}\n")
        out.flush()
