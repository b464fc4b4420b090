"""Writes SigMF metadata, whose lists grow on disk while the samples are recorded."""

import heapq
import json
import math
import shutil
from typing import IO, Any

from .._capture import Capture, format_utc
from . import stored_link
from .metadata import Metadata

_SLACK = 1 << 16  # link samples, beyond the longest burst, by which a packet may come late


class _Spool:
    """A JSON array that grows on disk, in the order of core:sample_start, as SigMF requires.

    An item may start up to `reach` samples before an earlier one, so each waits that long.
    The latest always waits, so a comma can follow each that is written.
    """

    def __init__(self, file: IO[bytes], reach: float = 0) -> None:
        self._file, self._reach = file, reach
        self._waiting: list[tuple[int, str]] = []

    def append(self, item: dict[str, Any]) -> None:
        start = item["core:sample_start"]
        heapq.heappush(self._waiting, (start, json.dumps(item)))
        while self._waiting[0][0] < start - self._reach:
            self._file.write(f"\n    {heapq.heappop(self._waiting)[1]},".encode())

    def copy_to(self, out: IO[bytes]) -> None:
        self._file.seek(0)
        out.write(b"[")
        shutil.copyfileobj(self._file, out)
        last = ",".join(f"\n    {text}" for _, text in sorted(self._waiting))
        out.write(f"{last}\n  ]".encode())


class Notes:
    """The metadata of a recording in the making. It needs two scratch files."""

    def __init__(self, metadata: Metadata, captures: IO[bytes], annotations: IO[bytes]) -> None:
        self._metadata = metadata
        link, rate = metadata.link, metadata.samp_rate
        assert link and rate
        # A long message is delivered after the short ones that lie within it.
        reach = 2 * (link.burst_len(link.max_payload) + _SLACK) * rate / link.samp_rate
        self._captures, self._annotations = _Spool(captures), _Spool(annotations, reach)
        self._skipped = 0  # by the radio's count, before the latest capture
        self._indexed = False

    def capture(self, capture: Capture) -> None:
        # core:global_index cannot say that an unknown number is missing, so that counts as one.
        self._skipped += 1 if capture.lost is None else capture.lost
        self._indexed |= self._skipped != 0
        index = min(max(capture.sample_index + self._skipped, 0), 2**63 - 1)
        fields = {
            "core:sample_start": capture.sample_index,
            "core:frequency": capture.freq,
            "core:datetime": None if capture.utc_ns is None else format_utc(capture.utc_ns),
            "core:global_index": index if self._indexed else None,
            "dmsvc:unknown_gap": capture.lost is None or None,
        }
        self._captures.append({key: value for key, value in fields.items() if value is not None})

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
        if "samp_rate" in self._metadata.guessed:
            top["core:description"] = "The sample rate is a guess, from the name of another file."
        if with_link:
            top["dmsvc:link"] = stored_link.dump(self._metadata)
        out.write(json.dumps({"global": top}, indent=2).removesuffix("\n}").encode())
        for key, spool in ("captures", self._captures), ("annotations", self._annotations):
            out.write(f',\n  "{key}": '.encode())
            spool.copy_to(out)
        out.write(b"\n}\n")
        out.flush()
