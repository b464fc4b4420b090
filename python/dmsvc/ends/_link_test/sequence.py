"""Follows one sender's numbers through losses, repeats, outages and new starts."""

import dataclasses
import math
from typing import NamedTuple

from .packets import MANY_LEFT

_NEAR = 64  # a number this close to the last needs no other evidence
_PACE_TOLERANCE = 0.05
_RANDOM_DEVIATIONS = 4  # of the count of packets in a time, from a sender without a fixed pace
_VAGUE_SHARE = 1 / 64  # of all numbers
_OVERDUE_S = 0.5


@dataclasses.dataclass
class Counts:
    sent: int = 0
    received: int = 0
    wrong: int = 0
    doubled: int = 0
    snrs: int = 0
    snr_sum: float = 0.0
    """Of powers."""


class Heard(NamedTuple):
    number: int
    left: int
    time: float | None
    snr_db: float | None


class _Run:
    """The packets of one transmission. Its numbers are unwrapped."""

    def __init__(self, first: Heard, since: float | None) -> None:
        self.first = self.last = first
        self.recent = {first.number}
        self._since = since
        self._shortest_s, self._longest_s = math.inf, 0.0  # from one number to the next

    def add(self, heard: Heard) -> None:
        if heard.number > self.last.number:
            if heard.time is not None and self.last.time is not None:
                interval = (heard.time - self.last.time) / (heard.number - self.last.number)
                self._shortest_s = min(self._shortest_s, interval)
                self._longest_s = max(self._longest_s, interval)
            self.last = heard
        elif heard.number < self.first.number:
            self.first = heard
        self.recent.add(heard.number)
        if len(self.recent) > 16 * _NEAR:
            self.recent = {n for n in self.recent if n > self.last.number - 8 * _NEAR}

    @property
    def jitter_s(self) -> float:
        """How far its intervals have differed. It is 0 at a fixed pace."""
        return max(0, self._longest_s - self._shortest_s)

    def tolerance(self, due: float) -> float:
        """By how many packets the truth may differ from `packets_in`."""
        jitter = self.packets_in(0, self.jitter_s) or 0
        return _PACE_TOLERANCE * due + min(jitter, _RANDOM_DEVIATIONS) * math.sqrt(due)

    def missed(self, until: float) -> float:
        """Packets that were surely due after the last. An uneven sender may just be late."""
        return self.packets_in(self.last.time, until - 2 * self.jitter_s) or 0

    def packets_in(self, start: float | None, end: float | None) -> float | None:
        """How many are sent in that time, if the pace is known."""
        if start is None or end is None or self.first.time is None or self.last.time is None:
            return None
        if self.last.time <= self.first.time:
            return None
        pace = (self.last.number - self.first.number) / (self.last.time - self.first.time)
        return max(0, pace * (end - start))

    def sent(self, until: float | None) -> int:
        """Those before the first and after the last count if they were due while listening."""
        before = int(self.packets_in(self._since, self.first.time) or 0)
        before = min(before, self.first.number) if self.first.number >= 0 else before
        after = 0 if until is None else self.last.left % MANY_LEFT
        if (due := self.packets_in(self.last.time, until)) is not None:
            after = min(after, int(due))
        return before + self.last.number - self.first.number + 1 + after


class Sequence:
    """A number that fits neither the last one nor the time counts only once the next confirms it.

    Numbers repeat after `period`. Times are those of the bursts' starts.
    """

    def __init__(self, first: Heard, period: int) -> None:
        self._period = period
        self._near = min(_NEAR, period // 4)
        self._counts = Counts()
        self._stray: Heard | None = None
        self._start(first, since=0.0)

    def add(self, heard: Heard) -> None:
        stray, number = self._stray, self._place(heard)
        if (
            stray
            and (number is None or number in self._run.recent)
            and self._confirms(stray, heard)
        ):
            self._stray = None
            self._follow(stray)
            self.add(heard)
        elif number is not None:
            self._drop_stray()
            self._take(heard._replace(number=number))
        else:
            self._drop_stray()
            self._stray = heard

    @property
    def received(self) -> int:
        return self._counts.received

    @property
    def saw_the_end(self) -> bool:
        return self._run.last.left < MANY_LEFT

    def finished(self, settled: float) -> bool:
        """Every burst that started before the time `settled` has been decoded, or never will be."""
        left = self._run.last.left
        return left == 0 or (self.saw_the_end and self._run.missed(settled - _OVERDUE_S) > left + 1)

    def overdue(self, settled: float) -> int:
        return 0 if self.saw_the_end else int(self._run.missed(settled))

    def counts(self, until: float | None) -> Counts:
        counts = self._counts
        doubled = bool(self._stray and self._is_repeat(self._stray))
        return dataclasses.replace(
            counts,
            sent=counts.sent + self._run.sent(until),
            wrong=counts.wrong + bool(self._stray and not doubled),
            doubled=counts.doubled + doubled,
        )

    def _step(self, heard: Heard, about: float = 0) -> int:
        """From the last number to this one: of the steps that lead there, the nearest."""
        step = heard.number - self._run.last.number
        return step + self._period * round((about - step) / self._period)

    def _place(self, heard: Heard) -> int | None:
        """Its unwrapped number, if it belongs to this run beyond doubt."""
        run = self._run
        due = run.packets_in(run.last.time, heard.time) or 0
        most = math.inf if run.last.left == MANY_LEFT else run.last.left
        step = self._step(heard, due)
        tolerance = run.tolerance(due)
        # After a long pause many numbers fit the time. One of the first is then a new start.
        is_vague = step > self._near and tolerance > _VAGUE_SHARE * self._period
        starts_anew = is_vague and (self._stray or heard).number <= MANY_LEFT
        if due and 0 < step <= most and abs(step - due) <= tolerance and not starts_anew:
            return run.last.number + step
        number = run.last.number + (step := self._step(heard))
        is_of_run = number > run.first.number or _is_before(heard, run.first)
        late = -self._near < step < 0 and is_of_run and number not in run.recent
        repeat = number in run.recent and heard.number > MANY_LEFT + due  # and no new start
        return number if late or repeat or 0 <= step <= min(self._near, most) else None

    def _confirms(self, stray: Heard, heard: Heard) -> bool:
        """Whether it follows a packet that did not fit. Two wrong ones in a row are too rare."""
        step = (heard.number - stray.number) % self._period
        return 0 < step <= (self._period // 2 if stray.left == MANY_LEFT else stray.left)

    def _is_repeat(self, heard: Heard) -> bool:
        return self._run.last.number + self._step(heard) in self._run.recent

    def _drop_stray(self) -> None:
        if self._stray and self._is_repeat(self._stray):
            self._counts.doubled += 1
        elif self._stray:
            self._counts.wrong += 1
        self._stray = None

    def _follow(self, heard: Heard) -> None:
        """Two packets agree on a number far from the last: after an outage, or a new start."""
        run, step = self._run, self._step(heard)
        due = run.packets_in(run.last.time, heard.time)
        going_on = run.last.left == MANY_LEFT and not (due and heard.number < due)
        if going_on and step > 0:
            self._take(heard._replace(number=run.last.number + step))
        else:
            self._counts.sent += run.sent(heard.time)
            self._start(heard, since=run.last.time)

    def _start(self, heard: Heard, since: float | None) -> None:
        self._run = _Run(heard, since)
        self._measure(heard)

    def _take(self, heard: Heard) -> None:
        if heard.number in self._run.recent:
            self._counts.doubled += 1
        else:
            self._run.add(heard)
            self._measure(heard)

    def _measure(self, heard: Heard) -> None:
        self._counts.received += 1
        if heard.snr_db is not None and math.isfinite(heard.snr_db):
            self._counts.snrs += 1
            self._counts.snr_sum += 10 ** (heard.snr_db / 10)


def _is_before(one: Heard, other: Heard) -> bool:
    return one.time is not None and other.time is not None and one.time < other.time
