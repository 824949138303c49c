"""Judge a run's commands against the cues."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from decoding.recording import REST

SETTLING_S = 2.0  # after a task, before time counts as rest


@dataclass(frozen=True)
class Cue:
    name: str
    start_s: float
    stop_s: float


@dataclass
class Outcome:
    """A cue is hit if, while it lasts, its command comes and no other."""

    cued: list[str] = field(default_factory=list)
    hits: list[tuple[str, float]] = field(default_factory=list)  # with the time since the cue
    wrong: list[str] = field(default_factory=list)  # cues during which another command came
    late: list[str] = field(default_factory=list)  # right, but only just after the task
    extra: list[str] = field(default_factory=list)  # repeats, and any others just after a task
    false: list[str] = field(default_factory=list)  # at rest
    rest_s: float = 0.0

    def add(
        self,
        cues: Sequence[Cue],
        commands: Iterable[tuple[float, str]],
        span_s: tuple[float, float],
    ) -> None:
        """One unbroken span, with its cues and its commands in time order."""
        cues = [cue for cue in cues if cue.name != REST]
        starts_s = [cue.start_s for cue in cues]
        limits_s = [*starts_s[1:], span_s[1]][: len(cues)]
        ends_s = [min(c.stop_s + SETTLING_S, s) for c, s in zip(cues, limits_s, strict=True)]
        busy_s = (end - max(start, span_s[0]) for start, end in zip(starts_s, ends_s, strict=True))
        self.rest_s += max(span_s[1] - span_s[0] - sum(max(one, 0) for one in busy_s), 0)
        answers: list[list[tuple[float, str]]] = [[] for _ in cues]
        for time_s, name in commands:
            at = bisect_right(starts_s, time_s - 1e-6) - 1
            if at >= 0 and time_s <= ends_s[at]:
                answers[at].append((time_s, name))
            elif span_s[0] <= time_s <= span_s[1]:
                self.false.append(name)
        for cue, answer in zip(cues, answers, strict=True):
            self._judge(cue, answer)

    def _judge(self, cue: Cue, answer: list[tuple[float, str]]) -> None:
        self.cued.append(cue.name)
        during = {name for time_s, name in answer if time_s <= cue.stop_s + 1e-6}
        if during == {cue.name}:
            self.hits.append((cue.name, answer[0][0] - cue.start_s))
        elif during:
            self.wrong.append(cue.name)
        elif answer:
            (self.late if answer[0][1] == cue.name else self.extra).append(answer[0][1])
        self.extra += [name for _, name in answer[1:]]

    def hit_rate(self, names: Sequence[str]) -> float | None:
        cued = sum(name in names for name in self.cued)
        return sum(name in names for name, _ in self.hits) / cued if cued else None

    def false_per_min(self, names: Sequence[str]) -> float | None:
        count = sum(name in names for name in self.false)
        return 60 * count / self.rest_s if self.rest_s >= 1 else None
