"""Counts a link test's packets, and those that never came."""

import dataclasses
import math
from typing import NamedTuple

from ..._native.link import Link
from .._loopback import _data_power
from .packets import MANY_LEFT, Numbering

_NEAR = 64  # a number this close to the last needs no other evidence
_PACE_TOLERANCE = 0.05
_OVERDUE_S = 0.5
_UNDER_WAY_S = 0.1  # from the samples to their packets


@dataclasses.dataclass(frozen=True)
class LinkTestResult:
    """sent = received + lost + wrong, unless other traffic has added wrong packets."""

    sent: int = 0
    """While the receiver was listening."""
    received: int = 0
    """Different packets that arrived intact."""
    wrong: int = 0
    """Payloads that are no test packet."""
    doubled: int = 0
    snr_db: float | None = None
    """The mean of the received packets', taken over powers."""
    size: int = 0
    """Of a payload, in bytes."""

    @property
    def errors(self) -> int:
        """Packets sent that did not arrive intact."""
        return self.sent - self.received

    @property
    def lost(self) -> int:
        return max(0, self.errors - self.wrong)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval of errors over sent."""
        from ...sim._result import Point  # SciPy is slow to import

        return Point(None, 0, {}, 0, 0, packets=self.sent, errors=self.errors).interval

    def ebn0_db(self, link: Link) -> float:
        """The link Eb/N0 that `snr_db` amounts to. NaN if no packet came."""
        if self.snr_db is None:
            return math.nan
        noise_at_0_db = _data_power(link) * link.fft_len / link.code.m
        return self.snr_db + 10 * math.log10(link.noise_variance(0, self.size) / noise_at_0_db)

    def __str__(self) -> str:
        names = ("sent", "received", "lost", "wrong", "doubled")
        counts = ", ".join(f"{name} {getattr(self, name)}" for name in names)
        if not self.sent:
            return counts
        rates = self.errors / self.sent, *self.interval
        return "{}\nlost or wrong {:.2e}, 95% interval {:.2e} to {:.2e}".format(counts, *rates)


class _Heard(NamedTuple):
    number: int
    left: int
    time: float | None
    snr_db: float | None


class _Run:
    """The packets of one transmission. Its numbers are unwrapped."""

    def __init__(self, first: _Heard, since: float | None) -> None:
        self.first = self.last = first
        self.recent = {first.number}
        self._since = since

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
        before = min(self.first.number, int(self.packets_in(self._since, self.first.time) or 0))
        after = 0 if until is None else self.last.left % MANY_LEFT
        if (due := self.packets_in(self.last.time, until)) is not None:
            after = min(after, int(due))
        return before + self.last.number - self.first.number + 1 + after


class LinkTestCounter:
    """Give it each received payload, and the time of its burst in seconds since listening began.

    It may join at any time, and the transmitter may start again. One wrong payload in 16,000
    passes the check of a 32-bit packet, so a number that fits neither the last one nor the time
    counts only once the next confirms it.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._numbering = Numbering(link, b"test")
        self._near = min(_NEAR, self._numbering.period // 4)
        self._counts = LinkTestResult()
        self._run: _Run | None = None
        self._stray: _Heard | None = None
        self._snrs = 0
        self._snr_sum = 0.0

    def add(self, payload: bytes, time: float | None = None, snr_db: float | None = None) -> None:
        found = self._numbering.read(payload)
        if found is None:
            self._count(wrong=1)
            return
        self._counts = dataclasses.replace(self._counts, size=len(payload))
        heard, run, stray = _Heard(*found, time, snr_db), self._run, self._stray
        if run is None:
            self._start(heard, since=0.0)
            return
        number = self._place(run, heard)
        if stray and (number is None or number in run.recent) and self._confirms(stray, heard):
            self._stray = None
            self._follow(run, stray)
            self.add(payload, time, snr_db)
        elif number is not None:
            self._drop_stray(run)
            self._take(run, heard._replace(number=number))
        else:
            self._drop_stray(run)
            self._stray = heard

    @property
    def saw_the_end(self) -> bool:
        """Whether one of the transmitter's last seven packets has come. They count down."""
        return self._run is not None and self._run.last.left < MANY_LEFT

    def finished(self, now: float) -> bool:
        """Whether the transmitter's last packet has come, or is well overdue."""
        if self._run is None or not self.saw_the_end:
            return False
        last = self._run.last
        overdue = (self._run.packets_in(last.time, now - _OVERDUE_S) or 0) > last.left + 1
        return last.left == 0 or overdue

    def overdue(self, now: float) -> int:
        """Packets missed since the last one that came, if the transmitter is still sending."""
        if self._run is None or self.saw_the_end:
            return 0
        return int(self._run.packets_in(self._run.last.time, now - _UNDER_WAY_S) or 0)

    def result(self, now: float | None = None) -> LinkTestResult:
        """The counts so far. With `now`, lost packets at the end of a test count too."""
        counts, run = self._counts, self._run
        if run is None:
            return counts
        if now is not None:  # a burst that is still arriving is not lost
            now -= self._link.burst_len(counts.size) / self._link.samp_rate
        doubled = bool(self._stray and self._is_repeat(run, self._stray))
        return dataclasses.replace(
            counts,
            sent=counts.sent + run.sent(now),
            wrong=counts.wrong + bool(self._stray and not doubled),
            doubled=counts.doubled + doubled,
            snr_db=10 * math.log10(self._snr_sum / self._snrs) if self._snrs else None,
        )

    def _step(self, run: _Run, heard: _Heard, about: float = 0) -> int:
        """From the last number to this one: of the steps that lead there, the nearest."""
        period = self._numbering.period
        step = heard.number - run.last.number
        return step + period * round((about - step) / period)

    def _place(self, run: _Run, heard: _Heard) -> int | None:
        """Its unwrapped number, if it belongs to this run beyond doubt."""
        due = run.packets_in(run.last.time, heard.time)
        most = math.inf if run.last.left == MANY_LEFT else run.last.left
        step = self._step(run, heard, due or 0)
        if due and 0 < step <= most and abs(step - due) <= _PACE_TOLERANCE * due:
            return run.last.number + step
        number = run.last.number + (step := self._step(run, heard))
        late = -self._near < step < 0 and number > run.first.number and number not in run.recent
        repeat = number in run.recent and heard.number > MANY_LEFT + (due or 0)  # and no new start
        return number if late or repeat or 0 <= step <= min(self._near, most) else None

    def _confirms(self, stray: _Heard, heard: _Heard) -> bool:
        """Whether it follows a packet that did not fit. Two wrong ones in a row are too rare."""
        step = (heard.number - stray.number) % self._numbering.period
        return 0 < step <= (self._numbering.period // 2 if stray.left == MANY_LEFT else stray.left)

    def _is_repeat(self, run: _Run, heard: _Heard) -> bool:
        return run.last.number + self._step(run, heard) in run.recent

    def _drop_stray(self, run: _Run) -> None:
        if self._stray:
            self._count(**{"doubled" if self._is_repeat(run, self._stray) else "wrong": 1})
        self._stray = None

    def _follow(self, run: _Run, heard: _Heard) -> None:
        """Two packets agree on a number far from the last: after an outage, or a new start."""
        step = self._step(run, heard)
        due = run.packets_in(run.last.time, heard.time)
        going_on = run.last.left == MANY_LEFT and not (due and heard.number < due)
        if going_on and step > 0:
            self._take(run, heard._replace(number=run.last.number + step))
        else:
            self._count(sent=run.sent(heard.time))
            self._start(heard, since=run.last.time)

    def _start(self, heard: _Heard, since: float | None) -> None:
        self._run = _Run(heard, since)
        self._measure(heard)

    def _take(self, run: _Run, heard: _Heard) -> None:
        if heard.number in run.recent:
            self._count(doubled=1)
            return
        run.last = max(run.last, heard, key=lambda packet: packet.number)
        run.recent.add(heard.number)
        if len(run.recent) > 16 * _NEAR:
            run.recent = {n for n in run.recent if n > run.last.number - 8 * _NEAR}
        self._measure(heard)

    def _measure(self, heard: _Heard) -> None:
        self._count(received=1)
        if heard.snr_db is not None and math.isfinite(heard.snr_db):
            self._snrs += 1
            self._snr_sum += 10 ** (heard.snr_db / 10)

    def _count(self, **more: int) -> None:
        totals = {name: getattr(self._counts, name) + count for name, count in more.items()}
        self._counts = dataclasses.replace(self._counts, **totals)
