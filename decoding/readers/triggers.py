"""Events from channels that carry codes, in a file or a live stream."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.event_text import number_text
from decoding.readers.contents import Contents, Question, Role, blocks, listed
from decoding.recording import Event

MAX_CHANGES = 200_000  # beyond this, a channel is a signal and not a list of codes
NEW_EPOCH = 1 << 16  # BioSemi raises this bit when recording goes on after a pause
SETTLE_S = 0.001  # a port's bits change within this of each other, or else a sample apart
_MOST_STEPS = 3  # codes on the way from one to the next
_MOST_LEVELS = 1000
_IDLE_SHARE = 0.75
_NO_LABEL = np.finfo(np.float64).max

Change = tuple[int, float]  # a sample, and the code from there on


class TriggerLine:
    """Finds a trigger channel's codes as its samples come, or all at once. 0 is no code.

    With `is_exact`, a program wrote the codes, so each stands as it is.
    """

    def __init__(self, rate_hz: float, *, is_status: bool = False, is_exact: bool = False) -> None:
        self._brief = max(1, int(rate_hz * SETTLE_S))
        self._is_status, self._is_exact = is_status, is_exact
        self.n_samples = 0
        self.runs: list[Change] = []  # as sent, and not yet taken
        self._levels: Counter[float] = Counter()
        self._newest = np.nan
        self._code = 0.0
        self._is_held = True  # the last code taken lasted more than a moment

    def push(self, values: NDArray[Any]) -> None:
        if not len(values):
            return
        values = np.where(np.isfinite(values), values, 0).astype(np.float64)
        starts = np.flatnonzero(values != np.append(self._newest, values[:-1]))
        self.runs += zip((starts + self.n_samples).tolist(), values[starts].tolist(), strict=True)
        if len(self._levels) < _MOST_LEVELS:
            firsts = np.union1d(starts, 0)
            lengths = np.diff(firsts, append=len(values))
            for level, length in zip(values[firsts].tolist(), lengths.tolist(), strict=True):
                self._levels[level] += length
        self._newest = values[-1]
        self.n_samples += len(values)

    def take(self, final: bool = False) -> list[Change]:
        """Each change of code that has settled. One that has just come waits, until `final`."""
        if not self.runs:
            return []
        runs = self._coded()
        stops = [start for start, _ in runs[1:]] + [self.n_samples]
        changes: list[Change] = []
        brief: list[Change] = []
        for run, stop in zip(runs, stops, strict=True):
            if stop - run[0] <= self._brief and not self._is_exact:
                brief.append(run)
                continue
            changes += self._kept(
                [(brief[0][0], run[1])] if self._leads(brief, run[1]) else [*brief, run]
            )
            brief, self._is_held = [], True
        if final or len(brief) > _MOST_STEPS:
            changes += self._kept(brief)
            brief, self._is_held = [], not brief
        self.runs = [run for run in self.runs if brief and run[0] >= brief[0][0]]
        return changes

    def _coded(self) -> list[Change]:
        rest = max(self._levels, key=lambda level: (self._levels[level], -level))
        mask = 0
        # BioSemi's low 16 bits are the trigger; the others tell of the amplifier.
        is_word = (abs(rest) > 0xFFFF or rest == 0xFF00) and rest.is_integer()
        if self._is_status or (is_word and not self._is_exact):
            # An 8-bit cable leaves the upper inputs high.
            mask = 0xFF if int(rest) & 0xFF00 == 0xFF00 else 0xFFFF
        total = self._levels.total()
        # BrainAmp's is -1 while nothing changes.
        is_idle = rest < 0 and (total < 10 or self._levels[rest] >= _IDLE_SHARE * total)
        runs: list[Change] = []
        for start, value in self.runs:
            code = int(value) & mask if mask else 0 if is_idle and value == rest else value
            if not runs or code != runs[-1][1]:
                runs.append((start, float(code)))
        return runs

    def _leads(self, brief: list[Change], code: float) -> bool:
        """Whether these are only bits on their way from the last code to this one."""
        codes = [self._code, code, *(one for _, one in brief)]
        if not (self._is_held and len(brief) <= _MOST_STEPS and any(codes[2:])):
            return False
        if not all(one >= 0 and one.is_integer() for one in codes):
            return False
        before, after, *between = map(int, codes)
        return all(not (one ^ before) & ~(before ^ after) for one in between)

    def _kept(self, runs: list[Change]) -> list[Change]:
        changes = []
        for start, code in runs:
            if code != self._code:
                changes.append((start, code))
            self._code = code
        return changes


def chosen_row(names: Sequence[str], chosen: str, offered: Sequence[str] = ()) -> int:
    for row, name in enumerate(names):
        if name.strip().casefold() == chosen.strip().casefold():
            return row
    raise Question(
        f"There is no column or channel {chosen!r}. "
        f"Give --event-column one of: {listed(offered or names, 100)}.",
        "event_column",
    )


def add_trigger_events(contents: Contents, roles: Mapping[int, Role]) -> None:
    """Each run of one code in these rows becomes an event that lasts as long as the run."""
    for row, role in roles.items():
        signal = contents.signals[row]
        line = _line(contents, row, role)
        if line is None:
            contents.warnings.append(
                f"{listed([signal.name])} changes too often to hold event codes, "
                "so no events were taken from it."
            )
            continue
        if role == "status":
            starts, words = np.array(line.runs).astype(np.int64).T
            contents.gaps += starts[1:][np.diff(words & NEW_EPOCH) > 0].tolist()
        prefix = f"{signal.name} " if signal.names_events else ""
        contents.events += line_events(line, contents.rate_hz, role, prefix)


def line_events(line: TriggerLine, rate_hz: float, role: Role, prefix: str = "") -> list[Event]:
    """From a line that has had all its samples."""
    changes = line.runs if role == "label" else line.take(final=True)
    if role != "label" and [start for start, _ in changes] == [0]:
        return []  # an unused input
    return [
        Event(start / rate_hz, (stop - start) / rate_hz, prefix + number_text(code))
        for (start, code), (stop, _) in pairwise([*changes, (line.n_samples, 0.0)])
        if code != (_NO_LABEL if role == "label" else 0)
    ]


def _line(contents: Contents, row: int, role: Role) -> TriggerLine | None:
    signal = contents.signals[row]
    most = min(MAX_CHANGES, max(100, contents.n_samples // 2))
    line = TriggerLine(contents.rate_hz, is_status=role == "status", is_exact=signal.names_events)
    for start, stop in blocks(0, contents.n_samples, 1):
        values = contents.load([row], start, stop)[0] * signal.gain + signal.offset
        # Scaling to the file's integers and back leaves a code a little off.
        values = np.round(values, 0 if signal.gain != 1 else 6) + 0.0
        if role == "label":
            values[~np.isfinite(values)] = _NO_LABEL
        if len(line.runs) + np.count_nonzero(np.diff(np.nan_to_num(values))) > most:
            return None
        line.push(values)
    return line
