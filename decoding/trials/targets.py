"""Trials for a regression, where the events give too few to hold some out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from common.errors import InputError
from decoding.dataset import WHOLE_TRIAL_S, Labelled, Span, Trial
from decoding.plan import Plan
from decoding.recording import Event

UNCUED = "uncued"
FEWEST_PIECES = 10
PIECE_S = (2.0, 60.0)  # the shortest and the longest


def cut_uncued(plan: Plan, data: Sequence[Labelled], warnings: list[str]) -> list[Labelled]:
    """A recording with no labels or no events is given trials that lie end to end."""
    start_s, stop_s = plan.trial_window_s
    piece_s = stop_s - start_s
    if whole := plan.trial_window_s == WHOLE_TRIAL_S:
        share_s = sum(source.recording.duration_s for source in data) / FEWEST_PIECES
        piece_s = min(max(share_s, PIECE_S[0]), PIECE_S[1])
    cut = []
    for source in data:
        if source.labels and source.recording.events:
            cut.append(source)
            continue
        events, rate_hz = [], source.recording.rate_hz
        for first, last in source.recording.stretches():
            length_s = (last - first) / rate_hz
            count = max(round(length_s / piece_s), 1) if whole else int(length_s / piece_s)
            each_s = length_s / count if whole else piece_s
            starts_s = (first / rate_hz + at * each_s - start_s for at in range(count))
            events += [Event(onset_s, each_s, UNCUED) for onset_s in starts_s]
        if not events:
            raise InputError(
                f"{source.recording.name} has no labelled event, and no unbroken signal as long as "
                f"the window ({piece_s:g} s). Give a shorter window, or leave it out."
            )
        warnings.append(
            f"{source.recording.name} has no labelled event, so all of it was used, in "
            f"{len(events)} pieces."
        )
        recording = replace(source.recording, events=tuple(events))
        cut.append(replace(source, recording=recording, labels={UNCUED: UNCUED}))
    return cut


def cut_smaller(trials: Sequence[Trial]) -> list[Trial]:
    """A few long trials as enough pieces to hold some out."""
    pieces = []
    for trial in trials:
        window, rate_hz = trial.window, trial.window.recording.rate_hz
        room = int((window.stop - window.start) / rate_hz / PIECE_S[0])
        count = max(min(math.ceil(FEWEST_PIECES / len(trials)), room), 1)
        edges = np.linspace(window.start, window.stop, count + 1).astype(int).tolist()
        for start, stop in pairwise(edges):
            onset_s = trial.onset_s + (start - window.start) / rate_hz
            span = Span(window.recording, start, stop)
            pieces.append(replace(trial, onset_s=onset_s, window=span))
    return pieces
