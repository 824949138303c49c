"""Labelled recordings, and the trials that a decoder learns from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from common.event_text import respelt
from decoding.own_marks import with_own_marks
from decoding.recording import Event, Recording

# A causal filter carries a little of each window into the samples that follow it.
GUARD_S = 1.0
# The window of a decoder that ends each trial where its event does.
WHOLE_TRIAL_S = (0.0, 600.0)
SHORTEST_TASK_S = 2.0  # a shorter event is more likely the cue alone, as Graz's 1.25 s arrow is


@dataclass(frozen=True)
class Labelled:
    """A recording, and what its events mean.

    Parameters
    ----------
    recording : Recording
        From `decoding.readers.read`. What its file marks as bad is left out.
    labels : dict of str to str
        From an event's text to its class. Other events are ignored. `1` matches `1.000`.
    person, session : str
        Who was recorded, and on which day. The splits `subject` and `session` need them.
    kind : {"executed", "imagined", ""}
        Whether the person moved. It is empty when that is unknown.
    earlier_day : bool
        Among donors: this is not somebody else, but the same person before today.
    cues : tuple of (float, float)
        The onset and the duration of each labelled event, practice and void ones too, in seconds.
        They are found from the recording, and say nothing of the classes.
    """

    recording: Recording
    labels: dict[str, str]
    person: str = ""
    session: str = ""
    kind: str = ""
    earlier_day: bool = False
    cues: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        texts = (event.label for event in self.recording.events)
        object.__setattr__(self, "labels", respelt(self.labels, texts))
        object.__setattr__(self, "recording", with_own_marks(self.recording, self.labels))
        if events := self.recording.events:  # a trial's recording has none, and keeps its cues
            cued = (event for event in events if self.cued_class(event) is not None)
            object.__setattr__(self, "cues", tuple((e.onset_s, e.duration_s) for e in cued))

    def cued_class(self, event: Event) -> str | None:
        """The class that an event asked for, even as a practice or a void trial."""
        return self.labels.get(event.label, self.labels.get(event.label.partition("/")[2]))


@dataclass(frozen=True)
class Span:
    """Samples `start` up to `stop` of a recording."""

    recording: Recording
    start: int
    stop: int

    def near(self, other: "Span", within_s: float = 0.0) -> bool:
        """Whether the two share a sample, or come within `within_s` with no gap between them."""
        if self.recording is not other.recording:
            return False
        first_stop, last_start = min(self.stop, other.stop), max(self.start, other.start)
        return last_start - first_stop < within_s * self.recording.rate_hz and not any(
            first_stop <= gap <= last_start for gap in self.recording.gaps
        )


@dataclass(frozen=True, eq=False)
class Trial:
    source: Labelled  # its recording has no events, so that only these trials carry labels
    onset_s: float
    class_name: str
    window: Span  # finite throughout, and with no gap


@dataclass(frozen=True)
class TrainingSet:
    """All that a decoder may learn from.

    Parameters
    ----------
    trials : tuple of Trial
        In recording order, then in time order. Each has a `class_name`, an `onset_s` and a
        `window`, which is the samples `start` up to `stop` of its `recording`.
    off_limits : tuple of Span
        The windows of the trials that are held out.
    donors : tuple of TrainingSet
        One for each source subject, with these channels, and these classes in this order.
    class_order : tuple of str
        For a donor, the classes of the person whom they help.
    """

    trials: tuple[Trial, ...]
    off_limits: tuple[Span, ...] = ()
    donors: tuple["TrainingSet", ...] = ()
    class_order: tuple[str, ...] = ()

    @property
    def sources(self) -> list[Labelled]:
        return sources_of(self.trials)

    @property
    def classes(self) -> tuple[str, ...]:
        return self.class_order or classes_of(self.trials)

    @property
    def class_indices(self) -> NDArray[np.int64]:
        """Each trial's place in `classes`, with shape (n_trials,)."""
        classes = self.classes
        return np.array([classes.index(trial.class_name) for trial in self.trials], dtype=np.int64)

    def spans(self) -> list[Span]:
        """The unbroken signal that is clear of held-out trials, cued or not."""
        spans = []
        for source in self.sources:
            recording = source.recording
            guard = round(GUARD_S * recording.rate_hz)
            held = [span for span in self.off_limits if span.recording is recording]
            for first, last in recording.stretches():
                edges = sorted((s.start, s.stop) for s in held if first <= s.start < last)
                free_from = first
                for start, stop in [*edges, (last + guard, last)]:
                    if start - guard > free_from:
                        spans.append(Span(recording, free_from, start - guard))
                    free_from = max(free_from, stop + guard)
        return spans

    def inner_folds(self, n_folds: int = 5) -> list[tuple[list[int], list[int]]]:
        """Folds for any choice that must not see the test trials.

        Parameters
        ----------
        n_folds : int
            The most folds. There are fewer if no class has that many trials.

        Returns
        -------
        list of (list of int, list of int)
            Indices into `trials`, to fit on and to validate on. Each fold validates on consecutive
            trials of each class; the first on the latest of them.
        """
        indices = self.class_indices
        runs = [
            np.array_split(np.flatnonzero(indices == index)[::-1], n_folds)
            for index in range(len(self.classes))
        ]
        folds = []
        for parts in zip(*runs, strict=True):
            valid = sorted(np.concatenate(parts).tolist())
            clear = set(clear_of(self.trials, [self.trials[at] for at in valid]))
            folds.append(([at for at, trial in enumerate(self.trials) if trial in clear], valid))
        return [(fitted, valid) for fitted, valid in folds if valid]


@dataclass(frozen=True)
class Fold:
    name: str  # of what is held out
    training: TrainingSet
    test: tuple[Trial, ...]


def sources_of(trials: Iterable[Trial]) -> list[Labelled]:
    return list({trial.source.recording: trial.source for trial in trials}.values())


def classes_of(trials: Sequence[Trial]) -> tuple[str, ...]:
    """The classes that have trials, in the order in which the label maps give them."""
    present = {trial.class_name for trial in trials}
    named = (name for source in sources_of(trials) for name in source.labels.values())
    return tuple(name for name in dict.fromkeys(named) if name in present)


def count_classes(trials: Sequence[Trial], classes: Iterable[str]) -> dict[str, int]:
    return {name: sum(trial.class_name == name for trial in trials) for name in classes}


def clear_of(trials: Iterable[Trial], held_out: Sequence[Trial]) -> list[Trial]:
    """The trials that share no signal with those held out."""
    windows: dict[Recording, list[Span]] = {}
    for trial in held_out:
        windows.setdefault(trial.window.recording, []).append(trial.window)
    return [
        trial
        for trial in trials
        if not any(trial.window.near(w, GUARD_S) for w in windows.get(trial.window.recording, ()))
    ]


def trimmed_clear(trials: Iterable[Trial], held_out: Sequence[Trial]) -> list[Trial]:
    """As `clear_of`, but a trial that comes too near is cut short, while half of it is left."""
    kept = []
    for trial in trials:
        window = trial.window
        start, stop, guard = window.start, window.stop, round(GUARD_S * window.recording.rate_hz)
        for held in (other.window for other in held_out if window.near(other.window, GUARD_S)):
            if held.start <= window.start:
                start = max(start, held.stop + guard)
            else:
                stop = min(stop, held.start - guard)
        if 2 * (stop - start) >= window.stop - window.start:
            cut = Span(window.recording, start, stop)
            kept.append(trial if cut == window else replace(trial, window=cut))
    return kept


def windows_overlap(trials: Sequence[Trial]) -> bool:
    return any(first.window.near(second.window) for first, second in pairwise(trials))
