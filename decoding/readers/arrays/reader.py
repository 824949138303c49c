"""From a file's variables to its samples and events, as proposed or as the user chose."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from common.errors import InputError
from decoding.channels import is_sited
from decoding.readers import limits
from decoding.readers.arrays import cues as labelling
from decoding.readers.arrays import eeglab, known, proposal
from decoding.readers.arrays.label_files import variables_beside
from decoding.readers.arrays.numpy_files import PICKLED
from decoding.readers.arrays.proposal import LABEL_FILE, NONE, Layout, Piece
from decoding.readers.arrays.stored import TRIALS, joined
from decoding.readers.arrays.variables import Variable, Variables, flattened, tree_of
from decoding.readers.contents import Contents, Options, Question, blocks, listed
from decoding.readers.naming import role_by_name
from decoding.readers.waveforms import is_codes, is_counting
from decoding.recording import Choice, Event

MOST_SHOWN = 60  # variables
PROBES, PROBE_SAMPLES = 16, 8  # with which overlapping trials are found
UNPICKLE = "Load it where you trust it, and save its arrays of numbers and texts with numpy.savez."


def read(path: Path, options: Options) -> Contents:
    tree = tree_of(path)
    if dataset := eeglab.dataset_in(tree):
        return eeglab.read_dataset(path, dataset)
    side_files, beside = variables_beside(path)
    variables = flattened(tree) | beside
    with path.open("rb") as file:
        first = int(file.read(6) == b"MATLAB")
    layout = proposal.propose(variables, options.variables, first)
    if layout is None:
        raise _no_samples(variables)
    if layout.rivals and not options.guess:
        raise Question(
            f"Several variables could hold the samples. It has {_told(variables)}. "
            "Give one with --choose samples=NAME.",
            "variables",
        )
    rate_hz = _rate_hz(layout, variables, options)
    usual = known.recognised(layout, rate_hz)
    load, edges = joined([run for piece in layout.pieces for run in piece.runs])
    contents = Contents(rate_hz, edges[-1], usual.signals(_names(layout, usual)), load)
    contents.gaps, contents.side_files = edges[1:-1], side_files
    contents.usual_unit = "uV" if usual.title else None
    contents.variables = {v.name: v.description for v in list(variables.values())[:MOST_SHOWN]}
    contents.choices = _choices(layout, variables, in_doubt=not usual.title)
    if options.event_column is None:
        _Labelling(contents, variables, usual, first).add(layout, edges)
    if not usual.title:
        _tell_channels_by_content(contents, options)
    contents.warnings += _notes(layout, variables, usual, options)
    contents.warnings += _doubts(contents, edges)
    return contents


def _tell_channels_by_content(contents: Contents, options: Options) -> None:
    """A row of labels among the EEG would give any decoder the answer."""
    signals = contents.signals
    rows = [n for n, s in enumerate(signals) if role_by_name(s) == "eeg" and not is_sited(s.name)]
    if not rows:
        return
    head = contents.load(rows, *next(blocks(0, contents.n_samples, len(rows)), (0, 0)))
    found = [
        row
        for row, values in zip(rows, head, strict=True)
        if is_counting(values) or (is_codes(values) and _varies(contents, row))
    ]
    if not 0 < len(found) < len(signals):
        return
    for row in found:
        signals[row] = replace(signals[row], role="other")
    if not options.event_column:
        contents.warnings.append(
            f"These count or hold a few codes, and are not EEG: "
            f"{listed(signals[row].name for row in found)}. "
            "If one holds the events, name it with --event-column."
        )


def _varies(contents: Contents, row: int) -> bool:
    """A dead electrode is still EEG, so that the file has the same channels as the others."""
    seen: set[float] = set()
    for start, stop in blocks(0, contents.n_samples, len(contents.signals)):
        values = np.nan_to_num(contents.load([row], start, stop))
        if len(seen := seen | {values.min(), values.max()}) > 1:
            return True
    return False


def _told(variables: Variables) -> str:
    shown = [f"{one.name} ({one.description})" for one in variables.values()]
    return ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")


def _proposed(layout: Layout) -> str:
    pairs = layout.chosen.items()
    return ",".join(f"{role}={text}" for role, text in pairs if text != NONE or role == "labels")


def _no_samples(variables: Variables) -> InputError:
    cure = "Save channels × samples, or trials × channels × samples."
    if any(one.unread == PICKLED.what for one in variables.values()):
        cure = UNPICKLE
    elif all(one.is_vector for one in variables.values()):
        cure = "If these are labels, keep the file beside their recording, and open that."
    return InputError(f"It holds no array of samples: {_told(variables) or 'nothing'}. {cure}")


def _rate_hz(layout: Layout, variables: Variables, options: Options) -> float:
    if layout.rate:
        times = proposal.times_of(layout.rate, layout.pieces[0].n_samples)
        rate_hz = times[1] if times else float(layout.rate.vector[0])
        if limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
            return rate_hz
    if options.rate_hz:
        return options.rate_hz
    names = "" if layout.names else ", and the electrodes' names with --channels"
    raise Question(
        f"It does not say how many samples a second it has. Give that with --rate{names}. "
        f"It has {_told(variables)}, and would be read as --choose {_proposed(layout)}.",
        "rate_hz",
    )


def _names(layout: Layout, usual: known.Known) -> list[str]:
    named = proposal.listing(layout.names) if layout.names else usual.channels.split()
    return named or [f"Channel {row + 1}" for row in range(layout.pieces[0].n_channels)]


def _choices(layout: Layout, variables: Variables, in_doubt: bool) -> dict[str, Choice]:
    small = [one for one in variables.values() if proposal.is_small(one)]
    small = [one for one in small if all(one is not piece.samples for piece in layout.pieces)]
    numbers = [one for one in small if one.is_vector and not one.is_text]
    able = {
        "samples": [one for one in variables.values() if proposal.holds_samples(one)],
        "axes": [],
        "labels": [one for one in small if len(one.shape) < 3],
        "onsets": [] if TRIALS in layout.pieces[0].axes else numbers,
        "rate": numbers,
        "names": [one for one in small if one.is_text],
    }
    choices = {}
    for role, chosen in layout.chosen.items():
        offered = {one.name: one.description for one in able[role][:MOST_SHOWN]}
        if role == "axes":
            samples = layout.pieces[0].samples
            for axes in proposal.orders_for(samples):
                counted = (f"{n:,} {axis}" for n, axis in zip(samples.shape, axes, strict=True))
                offered["-".join(axes)] = " × ".join(counted)
        elif role != "samples":
            offered[NONE] = ""
        choices[role] = Choice({chosen: ""} | offered, chosen, in_doubt)
    return choices


class _Labelling:
    def __init__(self, contents: Contents, variables: Variables, usual: known.Known, first: int):
        self.contents, self.variables, self.usual, self.first = contents, variables, usual, first
        self.rate_hz = contents.rate_hz
        named = self._worded(r"classes|(class|label|target)names?")
        self.classes = proposal.listing(named) if named and named.is_text else []

    def add(self, layout: Layout, edges: list[int]) -> None:
        spans, events = iter(pairwise(edges)), self.contents.events
        for piece in layout.pieces:
            own = [next(spans) for _ in range(piece.n_trials)]
            if layout.by_name:
                events += self._trials(
                    piece, [piece.samples.name.rpartition(".")[2]] * len(own), own
                )
            elif piece.labels:
                events += self._events(piece, piece.labels, own)
            limits.check_events(len(events))
        texts = [event.label for event in events if not event.label.startswith("BAD_")]
        are_classes = any(p.labels and not proposal.is_marker(p.labels) for p in layout.pieces)
        if (are_classes or layout.by_name) and len(set(texts)) <= labelling.MOST_COLUMNS:
            self.contents.labels = labelling.classes_for(texts, self.classes, self.first)

    def _worded(self, pattern: str) -> Variable | None:
        able = (one for one in self.variables.values() if proposal.is_small(one) and one.is_vector)
        return next((one for one in able if re.fullmatch(pattern, one.word)), None)

    def _events(self, piece: Piece, labels: Variable, spans: list[tuple[int, int]]) -> list[Event]:
        cues = labelling.cues_in(labels, self.first)
        runs = None if TRIALS in piece.axes else piece.by_run(labels, self.first)
        is_placed = piece.onsets or (runs and any(run.onsets is not None for run in runs))
        if cues and len(cues.codes) == len(spans) and not is_placed:
            found = self._trials(piece, labelling.texts_of(cues.codes), spans)
        else:
            assert runs, "the proposal found them to fit"
            found = list(self._in_runs(piece, labels, runs, spans))
        marks = self._worded(r"art[ie]facts?")
        rejected = marks.vector.tolist() if marks and marks.size == len(found) else []
        lasts_s = [
            event.duration_s or self._until_next(found, at) for at, event in enumerate(found)
        ]
        return [event for event in found if event.label] + [
            Event(event.onset_s, length_s, "BAD_artifact")
            for event, length_s, is_bad in zip(found, lasts_s, rejected, strict=False)
            if is_bad == 1
        ]

    @staticmethod
    def _until_next(events: list[Event], at: int) -> float:
        """Most of the way, so that a mark covers its own trial's window and no other's."""
        steps = [b.onset_s - a.onset_s for a, b in pairwise(events[max(0, at - 1) : at + 2])]
        return 0.9 * min(steps, default=10.0)

    def _trials(self, piece: Piece, texts: list[str], spans: list[tuple[int, int]]) -> list[Event]:
        """Each lasts from its cue to its end."""
        start_s = proposal.start_s_of(self.variables, piece.n_samples)
        lead = (
            round(-start_s * self.rate_hz) if 0 < -start_s * self.rate_hz < piece.n_samples else 0
        )
        return [
            Event((start + lead) / self.rate_hz, (stop - start - lead) / self.rate_hz, text)
            for text, (start, stop) in zip(texts, spans, strict=True)
        ]

    def _in_runs(
        self,
        piece: Piece,
        labels: Variable,
        runs: list[labelling.Cues],
        spans: list[tuple[int, int]],
    ) -> Iterator[Event]:
        listed_onsets = piece.onsets and piece.by_run(piece.onsets, self.first)
        for at, (cues, (start, stop)) in enumerate(zip(runs, spans, strict=True)):
            onsets = listed_onsets[at].codes if listed_onsets else cues.onsets
            base_s = start / self.rate_hz
            if onsets is None:
                # With a name for each class, a code that is left over stands for none.
                spare = bool(self.classes) and len(set(cues.codes.tolist())) > len(self.classes)
                found = labelling.runs_of(
                    cues.codes, self.rate_hz, proposal.is_marker(labels) or spare
                )
                yield from (Event(base_s + e.onset_s, e.duration_s, e.label) for e in found)
                continue
            name = (piece.onsets or labels).name
            times_s = labelling.in_seconds(onsets, name, self.rate_hz, stop - start, self.first)
            if labels.word == "stims":
                times_s = times_s - proposal.start_s_of(self.variables, stop - start)
            lasts_s = np.full(len(onsets), self.usual.task_s)
            lasts_s = lasts_s if cues.durations_s is None else cues.durations_s
            texts = labelling.texts_of(cues.codes)
            for time_s, length_s, text in zip(
                times_s.tolist(), lasts_s.tolist(), texts, strict=True
            ):
                time_s += self.usual.cue_s
                # One outside its run must not land in the next.
                inside = -0.5 <= time_s * self.rate_hz <= stop - start - 0.5
                yield Event(base_s + time_s if inside else -1.0, length_s, text)


def _notes(layout: Layout, variables: Variables, usual: known.Known, options: Options) -> list[str]:
    notes = []
    is_plain = len(variables) == 1 and TRIALS not in layout.pieces[0].axes
    is_shown = options.guess or options.variables.keys() >= {"samples", "axes"}
    if not (usual.title or is_plain or is_shown):
        notes.append(
            f"It was read as {_proposed(layout).replace(',', ', ')}; --choose corrects that."
        )
    if usual.cue_s or usual.channels:
        cues = f" Its cues come {usual.cue_s:g} s after each trial's start." * bool(usual.cue_s)
        notes.append(f"By its rate and channels, it is of the set {usual.title}.{cues}")
    elif any(piece.onsets and piece.onsets.word in ("trial", "trig") for piece in layout.pieces):
        notes.append(
            "Its events mark each trial's start. If the cue comes later, give a window that begins "
            "after it."
        )
    used = [piece.labels for piece in layout.pieces if piece.labels]
    idle = [v for v in variables.values() if v.name.startswith(LABEL_FILE) and v.filled]
    if idle and not used and "labels" not in options.variables:
        notes.append(f"Its label file does not fit it, and was not used: {idle[0].description}.")
    if pickled := [one.name for one in variables.values() if one.unread == PICKLED.what]:
        notes.append(f"Pickled variables are never opened: {listed(pickled)}. {UNPICKLE}")
    return notes


def _doubts(contents: Contents, edges: list[int]) -> list[str]:
    """What would flatter a score of these trials."""
    n_trials, doubts = len(edges) - 1, []
    texts = [event.label for event in contents.events if event.label in contents.labels]
    n_changes = sum(before != after for before, after in pairwise(texts))
    if len(texts) == n_trials >= 10 and 0 < n_changes < len(set(texts)):
        doubts.append(
            "Its trials are sorted by class. If they were recorded in that order, drift alone can "
            "tell the classes apart, and a score is optimistic."
        )
    if n_trials > 1 and _overlap(contents, edges):
        doubts.append(
            "Its trials share samples, as sliding windows do, so a held-out one was partly trained "
            "on, and a score is optimistic. Use the recording that they were cut from."
        )
    return doubts


def _overlap(contents: Contents, edges: list[int]) -> bool:
    """Whether some trials' first samples occur elsewhere too."""
    signal = contents.load([0], 0, min(edges[-1], 2**21))[0]
    starts = [start for start in edges[:-1] if start + PROBE_SAMPLES <= len(signal)]
    probes = starts[:: max(1, len(starts) // PROBES)]
    n_found = 0
    for start in probes:
        probe = signal[start : start + PROBE_SAMPLES]
        places = np.flatnonzero(signal[: 1 - PROBE_SAMPLES] == probe[0])
        for step in range(1, PROBE_SAMPLES):
            places = places[signal[places + step] == probe[step]]
        n_found += len(places) > 1 and len(set(probe.tolist())) > PROBE_SAMPLES // 2
    return 4 * n_found > len(probes)
