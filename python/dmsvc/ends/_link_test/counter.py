"""Counts a link test's packets, and those that never came."""

import dataclasses
import math

from ..._native.link import Link
from .._loopback import _data_power
from .packets import Senders
from .sequence import Counts, Heard, Sequence

_HELD_BURSTS = 2  # a packet waits for the end of its burst, and of one that overlaps it,
_HELD_SAMPLES = 4096  # and for cancellation
_UNDER_WAY_S = 0.1  # from the samples to their packets
_MOST_DOUBT = 0.01  # the odds that a wrong payload has made up a sender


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
    """Of a payload, in bytes. The largest, if the senders' differ."""
    senders: dict[int, "LinkTestResult"] = dataclasses.field(default_factory=dict, compare=False)
    """Each sender's own counts, by its number; 0 is one without. A wrong payload names no sender,
    so there it shows as lost."""
    overdue: int = dataclasses.field(default=0, compare=False)
    """In a verdict: packets that were due after the last that came. They are not among those sent,
    since the transmitter may have been stopped."""
    open_ended: bool = dataclasses.field(default=False, compare=False)
    """In a verdict: the test's end is unknown, so the counts stop at the last packet received."""

    @property
    def passed(self) -> bool:
        """Whether packets came, each of them once, and nothing else."""
        faults = self.errors, self.wrong, self.doubled, self.overdue
        return self.received > 0 and not any(faults)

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
        lines = [self._counts_and_rate("\n")]
        if self.senders.keys() - {0}:
            for sender, own in self.senders.items():
                snr = "" if own.snr_db is None else f"; SNR {own.snr_db:.1f} dB"
                lines.append(f"sender {sender}: {own._counts_and_rate('; ')}{snr}")
        return "\n".join(lines)

    def _counts_and_rate(self, between: str) -> str:
        names = ("sent", "received", "lost", "wrong", "doubled")
        counts = ", ".join(f"{name} {getattr(self, name)}" for name in names)
        if not self.sent:
            return counts
        rates = self.errors / self.sent, *self.interval
        return (
            counts + between + "lost or wrong {:.2e}, 95% interval {:.2e} to {:.2e}".format(*rates)
        )


class LinkTestCounter:
    """Give it each received payload, and the time of its burst in seconds since listening began.

    It may join at any time, and a transmitter may start again. Numbered senders are counted apart,
    and their packets may come in any order.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._senders = Senders(link)
        self._sequences: dict[int, Sequence] = {}
        self._sizes: dict[int, int] = {}
        self._wrong = 0

    def add(self, payload: bytes, time: float | None = None, snr_db: float | None = None) -> None:
        found = self._senders.read(payload)
        if found is None:
            self._wrong += 1
            return
        sender, heard = found[0], Heard(*found[1], time, snr_db)
        self._sizes[sender] = len(payload)
        if sender in self._sequences:
            self._sequences[sender].add(heard)
        else:
            self._sequences[sender] = Sequence(heard, self._senders.period(sender, len(payload)))

    @property
    def saw_the_end(self) -> bool:
        """Whether one of each sender's last seven packets has come. They count down."""
        heard = self._believed().values()
        return bool(heard) and all(sequence.saw_the_end for sequence in heard)

    def finished(self, now: float) -> bool:
        """Whether the last packet of each sender heard so far has come, or is well overdue."""
        heard, settled = self._believed().values(), self._settled(now)
        return bool(heard) and all(sequence.finished(settled) for sequence in heard)

    def overdue(self, now: float, sender: int | None = None) -> int:
        """Packets missed since the last one that came, of all that are still sending, or of one."""
        settled = self._settled(now)
        heard = self._believed().items()
        return sum(sequence.overdue(settled) for each, sequence in heard if sender in (None, each))

    def result(self, now: float | None = None) -> LinkTestResult:
        """The counts so far. With `now`, lost packets at the end of a test count too."""
        counts = {}
        for sender, sequence in sorted(self._believed().items()):
            # A burst that is still arriving is not lost.
            until = None if now is None else now - self._burst_s(self._sizes[sender])
            counts[sender] = sequence.counts(until)
        senders = {sender: _total([each], self._sizes[sender]) for sender, each in counts.items()}
        unknown = Counts(wrong=self._wrong + len(self._sequences) - len(counts))
        size = max((result.size for result in senders.values()), default=0)
        return dataclasses.replace(_total([*counts.values(), unknown], size), senders=senders)

    def missing(self, now: float) -> int:
        """Packets that are lost, wrong or overdue so far."""
        return self.result().errors + self.overdue(now)

    def verdict(self, now: float | None = None, listed: int = 0) -> LinkTestResult:
        """The result once listening has ended, as ``dmsvc rx --test`` gives it.

        `now` is when it ended; leave it out if packets up to then may not have been added. A
        recording may say that it holds `listed` packets, which tells of losses at its end.
        """
        result = self.result(now)
        if self.saw_the_end:
            return result
        if result.received and listed > result.sent + result.wrong + result.doubled:
            senders = result.senders
            if len(senders) == 1:  # of several, it is unknown whose they were
                senders = {n: dataclasses.replace(own, sent=listed) for n, own in senders.items()}
            return dataclasses.replace(result, sent=listed, senders=senders)
        overdue = 0 if now is None else self.overdue(now)
        return dataclasses.replace(result, overdue=overdue, open_ended=True)

    def _believed(self) -> dict[int, Sequence]:
        """The senders, less those heard just once where a wrong payload may well have passed."""
        if self._sequences.keys() == {0}:
            return self._sequences
        return {
            sender: sequence
            for sender, sequence in self._sequences.items()
            if sequence.received > 1
            or self._wrong * self._senders.false_pass(sender, self._sizes[sender]) < _MOST_DOUBT
        }

    def _burst_s(self, size: int) -> float:
        return self._link.burst_len(size) / self._link.samp_rate

    def _settled(self, now: float) -> float:
        """A burst that started after this time may still be on the air, or in the receiver."""
        longest_s = self._burst_s(max(self._sizes.values(), default=self._link.min_payload))
        held_s = _HELD_BURSTS * longest_s + _HELD_SAMPLES / self._link.samp_rate
        return now - held_s - _UNDER_WAY_S


def _total(parts: list[Counts], size: int) -> LinkTestResult:
    total = Counts(*map(sum, zip(*map(dataclasses.astuple, parts), strict=True)))
    snr_db = 10 * math.log10(total.snr_sum / total.snrs) if total.snrs else None
    return LinkTestResult(total.sent, total.received, total.wrong, total.doubled, snr_db, size)
