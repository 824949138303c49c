"""Scores for control: what each fold holds out is played as a live run, at every threshold."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import fmean, median
from typing import Any

import numpy as np

from decoding.card import Control, ControlPoint, Idle, Quiet
from decoding.dataset import Fold, Labelled, Span, Trial, sources_of
from decoding.decoders import DECODERS
from decoding.decoders.base import Assessment, Decoder
from decoding.decoders.windowed import WindowedDecoder
from decoding.evidence.latch import Latch
from decoding.metrics import scores
from decoding.metrics.commands import SETTLING_S, Cue, Outcome
from decoding.plan import Plan
from decoding.prediction import likeliest
from decoding.preprocessing.stretches import blocks
from decoding.progress import Progress, Report, portion, portions, silent
from decoding.recording import REST, Event
from decoding.step import Step
from decoding.stream import Stream
from decoding.trials.collection import find_trials

CURVE = tuple(step / 20 for step in range(20))
MOST_PLAYED_S = 1800  # in all; of more, each fold plays the start of its part
LEAST_REST_S = 10.0  # in less, no false command would be no news
WARM_UP_S = 12.0  # before a held-out block, for the evidence to settle
NO_CURVE = (
    "Commands were not counted, since some folds had too little rest to learn from. Leave 4 s "
    "between the tasks of every recording."
)

Timed = tuple[float, Step]  # with the time at which it is known


class ControlAssessment(Assessment):
    @staticmethod
    def suits(plan: Plan) -> bool:
        """A random split holds out no stretch of signal to play."""
        windowed = issubclass(DECODERS.get(plan.decoder), WindowedDecoder)
        return windowed and not plan.targets and plan.split != "random"

    def __init__(self, plan: Plan, data: Sequence[Labelled]) -> None:
        self.plan, self.data = plan, data
        self._share = min(1, MOST_PLAYED_S / sum(one.recording.duration_s for one in data))
        self._window_s = plan.trial_window_s[1] - plan.trial_window_s[0]
        self._outcomes: dict[float, Outcome] = {}
        self._played_s = 0.0
        self._quiet: list[Quiet | None] = []  # by fold
        self._true: list[str] = []
        self._named: dict[str, list[str]] = {"on": [], "off": []}  # by re-centring

    def add(self, decoder: Decoder, fold: Fold, report: Report) -> None:
        assert isinstance(decoder, WindowedDecoder), "`suits` was asked"
        if "quiet" not in decoder.details:
            decoder = decoder.with_rest(fold.training, portion(report, 0, 0.2))
        self._decoder = decoder
        self._quiet.append(decoder.details.get("quiet"))
        for threshold in (*CURVE, decoder.confidence):
            self._outcomes.setdefault(threshold, Outcome())
        # With no threshold, each step names its leader, and says by how much it leads.
        eager = decoder.with_settings({"confidence": 0.0})
        for source, part in portions(portion(report, 0.2, 1), sources_of(fold.test)):
            trials = [trial for trial in fold.test if trial.source is source]
            span = self._held_out(trials, [t for t in fold.training.trials if t.source is source])
            whole = self._unmarked(source)
            every, _ = find_trials(self.plan, whole, decoder.setup.channels, silent)
            onsets_s = {trial.onset_s for trial in trials}
            is_marked = source.recording.is_marked_bad
            played = [
                trial
                for trial in every
                if span.start <= trial.window.start < trial.window.stop <= span.stop
                and (trial.onset_s in onsets_s or is_marked(trial.window.start, trial.window.stop))
            ]
            span = replace(span, recording=whole.recording)
            self._classify(played)
            cues = [self._cue(trial) for trial in played if trial.class_name != REST]
            self._judge(_play(eager, span, part), cues, _other_tasks(whole, played))

    def result(self) -> dict[str, Any]:
        decoder, any_outcome = self._decoder, self._outcomes[0.0]
        commands = [name for name in decoder.setup.classes if name in any_outcome.cued]
        if not (commands and self._played_s):
            return {}
        tallies = {
            switch: scores.confusion_matrix(self._true, named, decoder.setup.classes)
            for switch, named in self._named.items()
        }
        accuracy = {switch: scores.balanced_accuracy(one) for switch, one in tallies.items()}
        chance = scores.chance_threshold(tallies["on"].sum(axis=1).tolist())
        above = {switch: scores.above_chance(one, chance) for switch, one in accuracy.items()}
        if any(self._quiet) != all(self._quiet):  # their thresholds cannot share a curve
            return {"above_chance_as_run": above, "warnings": [NO_CURVE]}
        cues_per_min = 60 * len(any_outcome.cued) / self._played_s
        control: Control = {
            "confidence": decoder.confidence,
            "recentre": decoder.settings.recentre,
            "commands": commands,
            "n_cues": len(any_outcome.cued),
            "played_min": self._played_s / 60,
            "rest_min": any_outcome.rest_s / 60,
            "curve": [
                _point(threshold, outcome, decoder, commands, cues_per_min)
                for threshold, outcome in sorted(self._outcomes.items())
            ],
        }
        quiet = [one for one in self._quiet if one]
        control["idle"] = _mean_idle(quiet) if quiet else None
        control["trial_accuracy"] = accuracy
        return {"control": control, "above_chance_as_run": above}

    def _unmarked(self, source: Labelled) -> Labelled:
        """With its events, and no segment left out: nobody reviews a live signal."""
        # A trial's recording has no events; the one that it was made from has the same samples.
        made_from = next(one for one in self.data if one.recording.load is source.recording.load)
        return replace(made_from, recording=replace(made_from.recording, bad_spans=()))

    def _classify(self, trials: Sequence[Trial]) -> None:
        """A task may switch re-centring, so both ways are scored."""
        self._true += [trial.class_name for trial in trials]
        for switch, named in self._named.items() if trials else ():
            twin = self._decoder.with_settings({"recentre": switch == "on"})
            predicted = twin.predict([trial.window for trial in trials], silent)
            named += [likeliest(one.as_run().probabilities or {}) for one in predicted]

    def _held_out(self, test: Sequence[Trial], training: Sequence[Trial]) -> Span:
        """The whole recording, or else from a block's first cue up to the next block's."""
        recording, first, last = test[0].window.recording, test[0], test[-1]
        before = any(trial.onset_s < first.onset_s for trial in training)
        start = min(round(first.onset_s * recording.rate_hz), first.window.start) if before else 0
        later = [
            min(round(trial.onset_s * recording.rate_hz), trial.window.start)
            for trial in training
            if trial.onset_s > last.onset_s
        ]
        stop = max(min(later, default=recording.n_samples), last.window.stop)
        if self._share < 1:  # cut at a cue, so that the one before it has all its time
            cues = [round(trial.onset_s * recording.rate_hz) for trial in test[1:]]
            stop = next((cue for cue in cues if cue >= start + self._share * (stop - start)), stop)
        return Span(recording, max(start, 0), stop)

    def _cue(self, trial: Trial) -> Cue:
        stop_s = trial.window.stop / trial.window.recording.rate_hz
        return Cue(trial.class_name, trial.onset_s, stop_s + self._decoder.settings.smoothing_s)

    def _judge(self, steps: list[Timed], waiting: list[Cue], others: Sequence[Event]) -> None:
        settings = self._decoder.settings
        task_s = self.plan.trial_window_s[1] + settings.smoothing_s
        times_s = np.array([time_s for time_s, _ in steps])
        scored, cued = np.ones(len(steps), bool), np.zeros(len(steps), bool)
        for event in others:
            stop_s = event.onset_s + max(event.duration_s, task_s) + SETTLING_S
            scored &= (times_s <= event.onset_s) | (times_s > stop_s)
        for cue in waiting:
            cued |= (cue.start_s < times_s) & (times_s <= cue.stop_s)
        kept = [timed for timed, keep in zip(steps, scored | cued, strict=True) if keep]
        for run in _unbroken(kept, 1.5 * settings.step_s + 0.02):
            span_s = run[0][0], run[-1][0]
            cues = [cue for cue in waiting if cue.start_s < span_s[1]]
            waiting = waiting[len(cues) :]
            # A run that began in the middle of a cue still had to hear that part of it.
            self._played_s += span_s[1] - min([span_s[0], *(cue.start_s for cue in cues)])
            for threshold, outcome in self._outcomes.items():
                outcome.add(cues, commands_at(threshold, run, self._window_s), span_s)
        for outcome in self._outcomes.values():
            outcome.add(waiting, (), (0, 0))  # no step fell in these


def _other_tasks(source: Labelled, played: Sequence[Trial]) -> list[Event]:
    """Trials that are not scored here, practice and void ones too: they are not rest."""
    onsets_s = {trial.onset_s for trial in played}
    return [
        event
        for event in source.recording.events
        if event.onset_s not in onsets_s and source.cued_class(event) not in (None, REST)
    ]


def _mean_idle(folds: Sequence[Quiet]) -> Idle:
    return {
        "idle_per_min": fmean(one["idle_per_min"] for one in folds),
        "idle_share": fmean(one["idle_share"] for one in folds),
        "steering_share": fmean(one["steering_share"] for one in folds),
    }


def commands_at(
    threshold: float, steps: Sequence[Timed], window_s: float
) -> list[tuple[float, str]]:
    """A decision counts when it begins, and again for each window that it is held.

    Otherwise a decoder that is stuck on one class would seem to give no false commands.
    """
    commands: list[tuple[float, str]] = []
    held, latch = REST, Latch(threshold)
    for time_s, step in steps:
        if step.belief:
            decision = latch.decide(step.belief, time_s)
        else:
            latch.forget()
            decision = step.predicted if (step.confidence or 0) > threshold else REST
        if decision != REST and (decision != held or time_s - commands[-1][0] >= window_s - 1e-6):
            commands.append((time_s, decision))
        held = decision
    return commands


def bits_per_cue(right: float, wrong: float, n_commands: int) -> float:
    """Wolpaw's formula for the cues that were answered. One that was not carries nothing."""
    answered = right + wrong
    if not answered or (accuracy := right / answered) <= 1 / n_commands:
        return 0.0
    bits = math.log2(n_commands) + accuracy * math.log2(accuracy)
    if wrong:
        bits += (1 - accuracy) * math.log2((1 - accuracy) / (n_commands - 1))
    return answered * bits


def _point(
    threshold: float,
    outcome: Outcome,
    decoder: Decoder,
    commands: Sequence[str],
    cues_per_min: float,
) -> ControlPoint:
    # By class and then averaged, so that favouring the common class gains nothing.
    right = fmean(outcome.hit_rate([name]) or 0 for name in commands)
    wrong = fmean(outcome.wrong.count(name) / outcome.cued.count(name) for name in commands)
    false_per_min = outcome.false_per_min(decoder.setup.classes)
    bits = bits_per_cue(right, wrong, len(commands))
    return {
        "confidence": threshold,
        "right": right,
        "wrong": wrong,
        "false_per_min": false_per_min if outcome.rest_s >= LEAST_REST_S else None,
        "delay_s": median(delay_s for _, delay_s in outcome.hits) if outcome.hits else None,
        "bits_per_min": bits * cues_per_min if len(commands) > 1 else None,
    }


def _play(decoder: Decoder, span: Span, report: Report) -> list[Timed]:
    """The valid steps inside the span, of a run that began with the recording."""
    recording, channels = span.recording, decoder.setup.channels
    rate_hz = recording.rate_hz
    stream, pushed = Stream(decoder, channels, rate_hz), 0
    wanted_from, steps = span.start - round(WARM_UP_S * rate_hz), []
    for first, samples, after_gap in blocks(recording, channels):
        if first >= span.stop:
            break
        report(Progress(first / span.stop, "playing it live"))
        if after_gap:
            stream.reset()
        skipped = first - pushed  # segments marked as bad never reach the stream
        early, late = np.split(samples[:, : span.stop - first], [max(wanted_from - first, 0)], 1)
        stream.push(early, newest_only=True)
        steps += [
            ((step.sample + skipped + 1) / rate_hz, step)
            for step in stream.push(late)
            if step.valid and step.sample + skipped >= span.start
        ]
        pushed += samples.shape[1]
    return steps


def _unbroken(steps: Sequence[Timed], longest_s: float) -> Iterator[list[Timed]]:
    """Time in which the decoder could not speak is not rest that it passed in silence."""
    times_s = np.array([time_s for time_s, _ in steps])
    parts = np.cumsum(np.diff(times_s, prepend=times_s[:1]) > longest_s)
    for _, run in groupby(zip(parts, steps, strict=True), key=lambda pair: pair[0]):
        yield [timed for _, timed in run]
