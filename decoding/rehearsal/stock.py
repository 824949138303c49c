"""What a rehearsal may play: a person's trials that the model never saw, and their real rest."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from statistics import fmean, median

import numpy as np

from common.errors import InputError
from decoding.card import recordings_behind
from decoding.dataset import Labelled, Span
from decoding.metrics.commands import SETTLING_S
from decoding.model import Model
from decoding.prediction import likeliest
from decoding.preprocessing.amplitude import size_problem, usual_levels_uv
from decoding.progress import silent
from decoding.recording import REST, Event, Recording
from decoding.stream import channel_rows
from decoding.trials.collection import describe_events, window_problem
from decoding.trials.duplicates import signal_fingerprint
from decoding.trials.labels import meanings
from decoding.trials.sketches import SIZE, Sketches, among, sketches_of, unpacked
from decoding.trials.whole_files import cut_whole

SHORTEST_REST_S = 1.5
LONGEST_REST_S = 20.0  # of one take
RATE_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Take:
    """One trial, or one piece of rest."""

    name: str  # the recording's number and the time in it, as in "2@33.01"
    class_name: str
    span: Span  # from its cue to the end of its task
    model: Model  # that never saw it
    window: Span | None = None  # a trial's, as it is scored
    timed: bool = False  # its event says when the task ended


@dataclass(frozen=True)
class Stock:
    trials: tuple[Take, ...]
    rest: tuple[Take, ...]  # clear of every command; it holds the trials of rest too
    warnings: tuple[str, ...] = ()

    @property
    def model(self) -> Model:
        return self.trials[0].model

    @property
    def rate_hz(self) -> float:
        return self.trials[0].span.recording.rate_hz

    @property
    def simulated(self) -> bool:
        recordings = (take.span.recording for take in self.trials)
        return self.model.card["simulated"] or any(one.simulated for one in recordings)

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(take.class_name for take in self.trials)
        return {name: counts[name] for name in self.model.card["classes"] if counts[name]}

    @property
    def rest_s(self) -> float:
        return sum(take.span.stop - take.span.start for take in self.rest) / self.rate_hz

    def run_as(self, change: Callable[[Model], Model]) -> "Stock":
        """With each of its models changed, as by `Model.with_overrides`."""
        changed = cache(change)
        trials, rest = (
            tuple(replace(take, model=changed(take.model)) for take in takes)
            for takes in (self.trials, self.rest)
        )
        return Stock(trials, rest, self.warnings)

    def balanced_accuracy(self) -> float:
        """Of the trials one by one, as `predict` decodes them."""
        hits: dict[str, list[bool]] = {}
        for model in dict.fromkeys(take.model for take in self.trials):
            takes = [take for take in self.trials if take.model is model]
            predicted = model.decoder.predict(
                [take.window for take in takes if take.window], silent
            )
            for take, one in zip(takes, predicted, strict=True):
                named = one.probabilities and one.finite and likeliest(one.probabilities)
                hits.setdefault(take.class_name, []).append(named == take.class_name)
        return fmean(map(fmean, hits.values()))


def pooled(stocks: Sequence[Stock]) -> Stock:
    trials = tuple(take for stock in stocks for take in stock.trials)
    rest = tuple(take for stock in stocks for take in stock.rest)
    first, *others = dict.fromkeys(take.span.recording for take in trials + rest)
    for other in others:
        if abs(other.rate_hz / first.rate_hz - 1) > RATE_TOLERANCE:
            raise InputError(
                f"{first.name} has {first.rate_hz:g} samples a second and {other.name} has "
                f"{other.rate_hz:g}, so they cannot be joined. Use recordings of one rate."
            )
    return Stock(trials, rest, tuple(text for stock in stocks for text in stock.warnings))


def held_out(model: Model, data: Sequence[Labelled]) -> Stock:
    """Raises `InputError` if the model learnt from any of these recordings, under whatever name."""
    card = model.card
    if card["targets"]:
        raise InputError(
            "This model decodes a velocity, and a recorded movement cannot be aimed at a task's "
            "goal. Rehearse with a model of classes, or use a simulated participant."
        )
    stocks, earlier = [], np.zeros((0, SIZE))
    for number, source in enumerate(data, 1):
        channel_rows(card["channels"], source.recording.eeg_channels, source.recording.name)
        if learnt := learnt_from(model, source.recording):
            raise InputError(
                f"The model was trained on {learnt}. A rehearsal needs trials that the model has "
                "not seen. Use other recordings, or train a model without this one."
            )
        stock = stock_of(model, unmarked(source), number)
        own = _sketches(model, [take.window for take in stock.trials if take.window])
        stocks.append(_without_copies(stock, own, earlier, source.recording))
        earlier = np.vstack([earlier, own[0]])
    if not any(stock.trials for stock in stocks):
        raise InputError(_why_no_trials(model, data, stocks))
    stock = pooled(stocks)
    return replace(stock, warnings=(*stock.warnings, *doubts(stock)))


def unmarked(source: Labelled) -> Labelled:
    """With its segments that were marked as bad, since nobody reviews a live signal."""
    return replace(source, recording=replace(source.recording, bad_spans=()))


def doubts(stock: Stock) -> Iterator[str]:
    """Why the result may flatter. They name no recording."""
    if "trial_sketches" not in stock.model.card:
        yield (
            "This model is too old to know a cropped or rounded copy of its training recordings. "
            "Make sure that these are none, or train it again."
        )
    pairs = {(take.span.recording, take.class_name) for take in stock.trials}
    if len(stock.counts) > 1 and len(pairs) == len({recording for recording, _ in pairs}):
        yield (
            "Each recording has only one class, so the model may tell the recordings apart and not "
            "the classes. The result may be optimistic."
        )


def stock_of(model: Model, source: Labelled, number: int) -> Stock:
    """All of a recording's usable trials and rest. The caller knows that they are held out."""
    recording, setup, rate_hz = source.recording, model.decoder.setup, source.recording.rate_hz
    events = cut_whole(recording, setup.window_s).events
    cues = [event for event in events if source.labels.get(event.label) in setup.classes]
    trials: list[Take] = []
    problems: Counter[str] = Counter()
    for event in sorted(cues, key=lambda event: event.onset_s):
        window = model.decoder.trial_window(recording, event, setup.window_s)
        if problem := window_problem(window, setup.channels):
            problems[problem] += 1
            continue
        cue = window.start - round(setup.window_s[0] * rate_hz)
        span = Span(recording, cue, max(cue + round(event.duration_s * rate_hz), window.stop))
        name, class_name = f"{number}@{event.onset_s:.2f}", source.labels[event.label]
        trials.append(Take(name, class_name, span, model, window, event.duration_s > 0))
    warnings = [
        f"{recording.name}: left out {count} of {len(cues)} trials whose window {problem}."
        for problem, count in problems.items()
    ]
    if not cues:
        warnings.append(f"{recording.name} has no trial of the model's classes and was left out.")
    if bad := [name for name in setup.channels if name in recording.bad_channels]:
        warnings.append(f"The model reads {', '.join(bad)}, which {recording.name} marks as bad.")
    levels, trained = usual_levels_uv(recording, setup.channels), model.card["levels_uv"]
    if levels is not None and (problem := size_problem(levels, np.array(trained), setup.channels)):
        warnings.append(f"{recording.name}: {problem}")
    rest = [
        Take(f"{number}@{span.start / rate_hz:.2f}", REST, span, model)
        for span in _rest(model, source, cues)
        if not window_problem(span, setup.channels)
    ]
    return Stock(tuple(trials), tuple(rest), tuple(warnings))


def _sketches(model: Model, windows: Sequence[Span]) -> Sketches:
    return sketches_of(windows, model.card["channels"], model.card["window_s"])


def learnt_from(model: Model, recording: Recording) -> str:
    """What of it the model or its donors had, in words; nothing if it is all new."""
    card, window_s = model.card, model.decoder.setup.window_s
    digests = {recording.checksum, signal_fingerprint(recording)} - {""}
    if any(digests & {one["checksum"], one["fingerprint"]} for one in recordings_behind(card)):
        return recording.name
    # At every event, since other labels would not make a trial new.
    events = cut_whole(recording, window_s).events
    windows = {model.decoder.trial_window(recording, event, window_s) for event in events}
    inside = [one for one in windows if one.start >= 0 and one.stop <= recording.n_samples]
    known = unpacked(card.get("trial_sketches", ""))
    count = among(_sketches(model, inside), known).sum()
    return f"{count} of the trials in {recording.name}" if count else ""


def _without_copies(stock: Stock, own: Sketches, earlier: Sketches, recording: Recording) -> Stock:
    """A trial that is there twice could be played twice in one attempt."""
    elsewhere = among(own, earlier)
    again = elsewhere | np.tril(own[0] @ own[0].T > 0.9999, -1).any(axis=1)
    if not again.any():
        return stock
    kept = tuple(take for take, copy in zip(stock.trials, again, strict=True) if not copy)
    note = f"{recording.name}: left out {again.sum()} of {len(again)} trials that repeat others."
    return Stock(kept, () if elsewhere.any() else stock.rest, (*stock.warnings, note))


def _why_no_trials(model: Model, data: Sequence[Labelled], stocks: Sequence[Stock]) -> str:
    classes = model.card["classes"]
    if any(s.labels.get(one.label) in classes for s in data for one in s.recording.events):
        told = " ".join(text for stock in stocks for text in stock.warnings)
        return f"No trial can be rehearsed. {told} Use other recordings, or a shorter window."
    return (
        f"No event is labelled with one of the model's classes ({', '.join(classes)}). The events "
        f"are: {describe_events([source.recording for source in data]) or 'none'}. Give labels "
        "that map the cues to those classes."
    )


def _rest(model: Model, source: Labelled, cues: Sequence[Event]) -> list[Span]:
    """From a while after each task up to the next, in the unbroken stretches that have a cue."""
    recording, rate_hz = source.recording, source.recording.rate_hz
    start_s, stop_s = model.decoder.setup.window_s
    free = np.ones(recording.n_samples, bool)
    for event in _tasks(model, source, cues):
        first = round((event.onset_s + min(start_s, 0)) * rate_hz)
        last = round((event.onset_s + max(event.duration_s, stop_s) + SETTLING_S) * rate_hz)
        free[max(first, 0) : max(last, 0)] = False
    onsets = np.array([round(event.onset_s * rate_hz) for event in cues])
    spans = []
    for first, last in recording.stretches():
        if not ((first <= onsets) & (onsets < last)).any():
            continue
        edges = first + np.flatnonzero(np.diff(free[first:last], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            for at in range(start, stop, longest := round(LONGEST_REST_S * rate_hz)):
                spans.append(Span(recording, at, min(at + longest, stop)))
    return [span for span in spans if span.stop - span.start >= SHORTEST_REST_S * rate_hz]


def _tasks(model: Model, source: Labelled, cues: Sequence[Event]) -> list[Event]:
    """With practice and void trials, and unlabelled events that last as long as a trial."""
    recording = source.recording
    known = meanings(recording.name, (event.label for event in recording.events))
    known |= {REST: REST} | model.card["labels"] | source.labels
    usual_s = median(event.duration_s for event in cues) if cues else 0.0

    def is_task(event: Event) -> bool:
        meaning = known.get(event.label, known.get(event.label.partition("/")[2]))
        return meaning != REST if meaning else abs(event.duration_s - usual_s) < usual_s / 10

    return [event for event in recording.events if is_task(event)]
