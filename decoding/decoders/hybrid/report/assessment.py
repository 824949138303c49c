"""The paper's experiments A and B, on the signal that each fold holds out."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from decoding.dataset import Fold, Span, TrainingSet
from decoding.decoders.base import Assessment, Decoder, part_of
from decoding.decoders.hybrid.gestures import IMAGERY, Gestures
from decoding.decoders.hybrid.imagery.branch import (
    Examples,
    ImageryBranch,
    ImageryTrainer,
    balanced_accuracy,
)
from decoding.decoders.hybrid.pipeline import HybridPipeline
from decoding.decoders.hybrid.replay import Replayed, replay
from decoding.decoders.hybrid.report.summary import (
    ACTOR_CRITIC,
    TITLES,
    as_text,
    command_row,
    part_row,
)
from decoding.decoders.hybrid.scoring import agreement, gated, state_confusion
from decoding.decoders.hybrid.sliding import TASK_SHARE
from decoding.decoders.hybrid.states.recognition import design_of, fit_state_recogniser
from decoding.decoders.hybrid.training_data import TrainingData, donors_of
from decoding.decoders.lstm_cnn.classifier import Kind, Recogniser
from decoding.features.regularised_csp import Indices
from decoding.metrics.commands import Cue, Outcome
from decoding.progress import Progress, Report, portion, portions, silent
from decoding.recording import REST

KINDS: tuple[Kind, ...] = ("svm", "cnn", "lstm-cnn")
CURVE = tuple(step / 20 for step in range(4, 20))  # imagery thresholds
TIMELINE_WINDOWS = 150


class HybridAssessment(Assessment):
    def __init__(self) -> None:
        self.outcome = Outcome()
        self._curve = {threshold: Outcome() for threshold in CURVE}
        self._confusions: dict[str, Counter[tuple[str, str]]] = {}
        self._imagery: dict[bool, list[tuple[Indices, np.ndarray]]] = {False: [], True: []}
        self._details: list[dict[str, Any]] = []
        self._timeline: dict[str, Any] | None = None

    def add(self, decoder: Decoder, fold: Fold, report: Report) -> None:
        self._gestures, self._recogniser = (
            Gestures(decoder.setup.classes),
            decoder.settings.recogniser,
        )
        self._pipeline = HybridPipeline(
            decoder.settings, self._gestures, decoder.tensors, decoder.details
        )
        self._details.append(decoder.details)
        held_out = TrainingSet(fold.test, off_limits=tuple(fold.training.spans()))
        self._add_commands(decoder, held_out, portion(report, 0, 0.3))
        data, unseen = (
            TrainingData.of(decoder.settings, decoder.setup, one, silent)
            for one in (fold.training, held_out)
        )
        if len(unseen.sliding.starts) and len(unseen.sliding.ends):
            self._add_states(decoder, data, unseen, portion(report, 0.3, 0.7))
            if self._pipeline.imagery and decoder.settings.denoiser != "off":
                self._add_denoiser(decoder, data, unseen, portion(report, 0.7, 1))

    def result(self) -> dict[str, Any]:
        gestures, outcome = self._gestures, self.outcome
        imagined, commands = gestures.of(IMAGERY), gestures.names[1:]
        states = [
            {"name": name, "title": TITLES[name], **agreement(self._matrix(name, gestures))}
            for name in self._confusions
        ]
        if states:
            states[-1]["title"] = f"{TITLES[self._recogniser]} + {TITLES[ACTOR_CRITIC]}"
        accuracies = {row["name"]: row["accuracy"] for row in states}
        scores: dict[str, list[Any]] = {
            ACTOR_CRITIC: [accuracies.get(one) for one in (self._recogniser, ACTOR_CRITIC)]
        }
        if imagined:
            scores["denoiser"] = [
                balanced_accuracy(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
                for parts in self._imagery.values()
            ]
        found = {
            "states": states,
            "state_trials": sum(self._confusions.get(ACTOR_CRITIC, Counter()).values()),
            "parts": [
                part_row(name, [details[name] for details in self._details], *pair)
                for name, pair in scores.items()
            ],
            "commands": [command_row(name, outcome) for name in commands],
            "hit_rate": outcome.hit_rate(commands),
            "rest_min": outcome.rest_s / 60,
            "false_per_min": outcome.false_per_min([n for n in commands if n not in imagined]),
            "imagery": _point(outcome, imagined) if imagined else None,
            "imagery_curve": [
                {"threshold": threshold, **_point(one, imagined)}
                for threshold, one in self._curve.items()
                if imagined and one.false_per_min(imagined) is not None
            ],
            "timeline": self._timeline,
        }
        return {"hybrid": found, "report_view": "hybrid", "report_text": as_text(found)}

    def _add_commands(self, decoder: Decoder, held_out: TrainingSet, report: Report) -> None:
        every = held_out.spans()
        for source, part in portions(report, held_out.sources):
            if spans := [span for span in every if span.recording is source.recording]:
                replayed = replay(decoder.start, decoder.setup.channels, spans, part)
                self._judge(replayed, spans, held_out, np.ptp(decoder.setup.window_s))

    def _judge(
        self, replayed: Replayed, spans: Sequence[Span], held_out: TrainingSet, window_s: float
    ) -> None:
        recording, rate_hz = spans[0].recording, spans[0].recording.rate_hz
        given = [
            ((step.sample + 1) / rate_hz, step.predicted)
            for step in replayed.steps
            if step.predicted != REST
        ]
        others = [one for one in given if one[1] not in self._gestures.of(IMAGERY)]
        outcomes = [(self.outcome, given)] + [
            (outcome, sorted(others + gated(replayed.evidence, threshold, TASK_SHARE * window_s)))
            for threshold, outcome in self._curve.items()
        ]
        (source,) = (one for one in held_out.sources if one.recording is recording)
        onsets_s = [onset_s for onset_s, _ in source.cues]
        firsts = [first for first, _ in recording.stretches()]
        for span in spans:
            cues = [
                Cue(trial.class_name, trial.onset_s, trial.window.stop / rate_hz)
                for trial in held_out.trials
                if trial.window.near(span)
            ]
            # Before its first window a run can give hardly any command, so that is not rest.
            listening_s = max(first for first in firsts if first <= span.start) / rate_hz + window_s
            # Quick looks fall in each other's windows, and the next is not this fold's to judge.
            last_s = max((cue.start_s for cue in cues), default=np.inf)
            stop_s = min([span.stop / rate_hz, *(one for one in onsets_s if one > last_s)])
            span_s = max(span.start / rate_hz, listening_s), stop_s
            for outcome, commands in outcomes:
                outcome.add(cues, commands, span_s)

    def _add_states(
        self, decoder: Decoder, data: TrainingData, unseen: TrainingData, report: Report
    ) -> None:
        sliding, gestures, pipeline = unseen.sliding, self._gestures, self._pipeline
        own = sliding.mapped(pipeline.recogniser.probabilities, np.arange(len(sliding.ends)))
        rows, decided = np.flatnonzero(sliding.each_second), {}
        for at, kind in enumerate(KINDS):
            decided[kind] = own.argmax(axis=1)
            if kind != self._recogniser and len(rows):
                part = portion(report, at / len(KINDS), (at + 1) / len(KINDS), TITLES[kind])
                tensors = fit_state_recogniser(data, kind, part)
                peer = Recogniser(design_of(kind, decoder.settings, gestures), tensors)
                decided[kind][rows] = sliding.mapped(peer.probabilities, rows).argmax(axis=1)
        acted = pipeline.decider(own[sliding.history]).argmax(axis=1)
        for name, states in (*decided.items(), (ACTOR_CRITIC, acted)):
            counts = self._confusions.setdefault(name, Counter())
            confusion = state_confusion(sliding, gestures.state_indices, states)
            for (true, named), count in np.ndenumerate(confusion):
                counts[gestures.states[true], gestures.states[named]] += int(count)
        shown = rows[sliding.ends[rows] <= sliding.pieces[0][1]][:TIMELINE_WINDOWS]
        if len(shown) > len((self._timeline or {}).get("time_s", ())):
            self._timeline = {
                "states": list(gestures.states),
                "recogniser": TITLES[self._recogniser],
                "time_s": (sliding.ends[shown] / sliding.rate_hz).tolist(),
                "desired": gestures.state_indices[sliding.labels[shown]].tolist(),
                "recognised": own[shown].argmax(axis=1).tolist(),
                "decided": acted[shown].tolist(),
            }

    def _add_denoiser(
        self, decoder: Decoder, data: TrainingData, unseen: TrainingData, report: Report
    ) -> None:
        """The fold's own imagery branch, and one fitted the other way."""
        examples, used = Examples.of(unseen), decoder.details["denoiser"]["used"]
        if not len(examples.rows):
            return
        report(Progress(0, "trying the denoiser"))
        trainer = ImageryTrainer(data, donors_of(data))
        denoiser = {} if used else trainer.denoiser(portion(report, 0, 0.4))
        other, _ = trainer.fit(denoiser, portion(report, 0.4, 1, "imagery, the other way"))
        for denoised, tensors in ((used, part_of(IMAGERY, decoder.tensors)), (not used, other)):
            classify = ImageryBranch(decoder.settings, tensors).probabilities
            found = unseen.sliding.mapped(classify, examples.rows)
            self._imagery[denoised].append((examples.classes, found))

    def _matrix(self, name: str, gestures: Gestures) -> Indices:
        counts, states = self._confusions[name], gestures.states
        return np.array([[counts[true, named] for named in states] for true in states])


def _point(outcome: Outcome, names: Sequence[str]) -> dict[str, float | None]:
    return {"hit_rate": outcome.hit_rate(names), "false_per_min": outcome.false_per_min(names)}
