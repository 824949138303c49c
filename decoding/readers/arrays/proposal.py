"""Which variable holds the samples, labels, rate and names, and which axis is which."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from decoding.channels import position_2d
from decoding.readers import limits
from decoding.readers.arrays.cues import Cues, cues_in
from decoding.readers.arrays.stored import CHANNELS, SAMPLES, TRIALS, Trials, squeezed, whole
from decoding.readers.arrays.variables import Variable, Variables
from decoding.readers.contents import Question, listed

NONE, BY_NAME = "none", "by-name"  # in place of a variable
LABEL_FILE = "label_file"  # the start of the names of its variables
FEWEST_SAMPLES = 16
MOST_TRIED = 12  # variables for one role
CORNER = 24  # values along each axis that show which one is time

_PARTS = r"train(?:ing)?|test(?:ing)?|val(?:id(?:ation)?)?(?!u)|eval(?:uation)?|\d+"
_CLASSES = r"left|right|rest|idle|feet|foot|tongue|forward|backward|up|down|class_?\d+|cl?\d+"
_SAMPLES = r"x|s|cnt|(raw|epoche?d?)?(eeg)?(data|signals?|samples|epochs?|trials?|eeg|raw)|array"
_LABELS = r"(true|class|trial|task)?(y|labels?|targets?)(dec|true|all)?|trialinfo|conditions?|class"
_MARKERS = r"e?typ|(event|stim|marker|trigger|cue)s?(types?|codes?|ids?|labels?)?|types?|codes?|mrk"
_NOT_LABELS = r"subj|sess|run|block|group|arti?e?fact|bad|reject|fold|split|day|age|sex|gender|chan"
_ONSETS = (
    r"e?pos|(event|cue|trial|marker)?(onset|latenc|start|time|sample|ind|idx|pos)\w*|trial|trig|t"
)
_RATE = (
    r"(eeg)?(fs|sr|sf|srate|sfreq|fsample|rate|freq|hz|nominalsrate|sampl?\w*(rate|freq)\w*)(hz)?"
)
_TIMES = r"t|times?|sampletimes?|timestamps?"
_NAMES = r"clab|ch|ch(an|annel)?s?(names?|labels?|list)?|electrodes?\w*|names|sensors?\w*"
_USUAL_AXES = {
    0: [(TRIALS, CHANNELS, SAMPLES), (TRIALS, SAMPLES, CHANNELS), (CHANNELS, SAMPLES, TRIALS)],
    1: [(TRIALS, CHANNELS, SAMPLES), (CHANNELS, SAMPLES, TRIALS), (SAMPLES, CHANNELS, TRIALS)],
}


@dataclass(frozen=True)
class Piece:
    """One variable of samples, and what goes with it."""

    samples: Variable
    axes: tuple[str, ...]  # those longer than one
    labels: Variable | None = None
    onsets: Variable | None = None

    @property
    def runs(self) -> list[Trials]:
        found = []
        for part in self.samples.filled:
            axes = iter(self.axes)
            found.append(Trials(part, [next(axes) if n != 1 else "" for n in part.shape]))
        return found

    @property
    def n_trials(self) -> int:
        return sum(run.count(TRIALS) for run in self.runs)

    @property
    def n_channels(self) -> int:
        return dict(zip(self.axes, self.samples.shape, strict=True)).get(CHANNELS, 1)

    @property
    def n_samples(self) -> int:
        """In its first trial or run."""
        return self.samples.shape[self.axes.index(SAMPLES)]

    def by_run(self, variable: Variable, first: int) -> list[Cues] | None:
        """A variable's `Cues` for each run, if it has them so."""
        runs = self.samples.parts
        if len(runs) == 1:
            found = [cues_in(variable, first)]
        elif len(variable.parts) == len(runs):
            pairs = zip(runs, variable.parts, strict=True)
            found = [cues_in(variable, first, part) for run, part in pairs if run.size]
        else:
            return None
        return None if None in found else [one for one in found if one]


@dataclass(frozen=True)
class Layout:
    pieces: Sequence[Piece]
    by_name: bool  # each piece's name is its trials' label
    rate: Variable | None
    names: Variable | None
    rivals: Sequence[Variable]  # as likely to hold the samples

    @property
    def chosen(self) -> dict[str, str]:
        def named(variables: Iterable[Variable | None]) -> str:
            names = [one.name if one else NONE for one in variables]
            return "+".join(names[:1] if len(set(names)) == 1 else names)

        return {
            "samples": named(piece.samples for piece in self.pieces),
            "axes": "-".join(self.pieces[0].axes),
            "labels": BY_NAME if self.by_name else named(piece.labels for piece in self.pieces),
            "onsets": named(piece.onsets for piece in self.pieces),
            "rate": named([self.rate]),
            "names": named([self.names]),
        }


def holds_samples(variable: Variable) -> bool:
    ranks = {len(squeezed(part)) for part in variable.filled}
    long_enough = max(variable.shape, default=0) >= FEWEST_SAMPLES
    return not variable.is_text and len(ranks) == 1 and ranks <= {1, 2, 3} and long_enough


def is_small(variable: Variable) -> bool:
    return 0 < 8 * variable.size <= limits.MAX_HEADER_BYTES


def listing(variable: Variable) -> list[str]:
    """Its texts; once, if each run repeats them."""
    first = whole(variable.filled[0]).ravel()
    repeats = len(first) > 1 and all(part.size == len(first) for part in variable.filled)
    return [str(text) for text in (first if repeats else variable.vector)]


def is_marker(variable: Variable) -> bool:
    """Its codes may mean anything, and 0 is none. A label's are classes."""
    return _is(variable, _MARKERS)


def times_of(variable: Variable, n_samples: int) -> tuple[float, float] | None:
    """The first sample's time in seconds and the rate, if it has each sample's time."""
    if not is_small(variable) or variable.is_text or variable.shape != (n_samples,):
        return None
    times = whole(variable.filled[0]).ravel().astype(float)
    step = (times[-1] - times[0]) / (n_samples - 1)
    if not (step > 0 and np.all(np.abs(np.diff(times) - step) < step / 2)) or step == 1:
        return None  # a step of one may be a count of samples
    unit_s = 1e-3 if step > 0.1 else 1
    return times[0] * unit_s, float(f"{1 / step / unit_s:.5g}")


def start_s_of(variables: Variables, n_samples: int) -> float:
    """The time of a trial's first sample, from its cue; or that of a run's."""
    for one in variables.values():
        if _is(one, _TIMES) and (times := times_of(one, n_samples)):
            return times[0]
        if one.word == "tmin" and one.size == 1 and not one.is_text:
            return float(np.nan_to_num(one.vector[0]))
    return 0.0


def propose(variables: Variables, given: Mapping[str, str], first: int) -> Layout | None:
    """`given` has the user's choices. MATLAB counts from a `first` of 1, and NumPy from 0."""
    return _Proposing(variables, {role: text for role, text in given.items() if text}, first).run()


def _is(variable: Variable, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, re.sub(_PARTS, "", variable.word)))


def _part_of(variable: Variable) -> set[str]:
    return set(re.findall(_PARTS, variable.name.lower()))


class _Proposing:
    def __init__(self, variables: Variables, given: Mapping[str, str], first: int) -> None:
        self.variables, self.given, self.first = variables, given, first
        self.small = [one for one in variables.values() if is_small(one)]

    def run(self) -> Layout | None:
        group, rivals = self._asked("samples"), list[Variable]()
        if group is None:
            group, rivals = self._likely_samples()
        if not group:
            return None
        if unfit := [
            one.name if one else NONE for one in group if not one or not holds_samples(one)
        ]:
            raise self._refused("samples", f"{unfit[0]} is not an array of samples")
        samples = [one for one in group if one]
        names = self._names(samples[0])
        pieces = [self._piece(one, names, at, len(samples)) for at, one in enumerate(samples)]
        if "samples" not in self.given:
            pieces = [piece for piece in pieces if piece.labels] or pieces
            pieces = [piece for piece in pieces if piece.n_channels == pieces[0].n_channels]
        if len({piece.n_channels for piece in pieces}) > 1:
            raise self._refused("samples", "Those arrays differ in their number of channels")
        unlabelled = "labels" not in self.given and not any(piece.labels for piece in pieces)
        are_trials = len(pieces) > 1 and all(piece.n_trials > 1 for piece in pieces)
        classed = unlabelled and all(re.search(_CLASSES, p.samples.name.lower()) for p in pieces)
        by_name = self.given.get("labels") == BY_NAME or (are_trials and classed)
        if by_name and not all(piece.n_trials > 1 for piece in pieces):
            raise self._refused("labels", "Only arrays of trials can be labelled by their names")
        return Layout(pieces, by_name, self._rate(pieces[0]), names, rivals)

    def _asked(self, role: str) -> list[Variable | None] | None:
        if role not in self.given:
            return None
        names = [name.strip() for name in self.given[role].split("+")]
        if unknown := [name for name in names if name not in (*self.variables, NONE, BY_NAME)]:
            raise self._refused(role, f"There is no variable {listed(unknown)}")
        found = [self.variables.get(name) for name in names]
        if unread := [one for one in found if one and not one.filled]:
            raise self._refused(role, f"{unread[0].name} is {unread[0].description}")
        return found

    def _refused(self, role: str, cause: str) -> Question:
        names = listed((one.name for one in self.variables.values() if one.filled), 20)
        return Question(f"{cause}. Give --choose {role}= one of: {names}.", "variables")

    def _likely_samples(self) -> tuple[list[Variable | None], list[Variable]]:
        able = [one for one in self.variables.values() if holds_samples(one)]
        able = [one for one in able if not one.name.startswith(LABEL_FILE)]
        able = [one for one in able if len(one.shape) > 1] or [
            one for one in able if _is(one, _SAMPLES) and not self._is_whole_and_few(one)
        ]
        largest = max((one.size for one in able), default=0)
        large = [one for one in able if 4 * one.size >= largest]
        large = [one for one in large if _is(one, _SAMPLES)] or large
        if not large:
            return [], []
        best = max(large, key=lambda one: one.size)
        are_trials = len(best.shape) == 3 or len(best.filled) > 1
        varying = f"{_CLASSES}|{_PARTS}" if are_trials else _PARTS

        def family(one: Variable) -> tuple[object, ...]:
            return re.sub(varying, "", one.name.lower()).strip("_"), len(one.shape)

        kin = [one for one in able if family(one) == family(best)][: 4 * MOST_TRIED]
        rivals = [one for one in large if one not in kin and 2 * one.size >= best.size]
        return [*kin], rivals

    def _is_whole_and_few(self, variable: Variable) -> bool:
        if not is_small(variable) or not variable.is_vector:
            return False
        values = set(variable.vector[: limits.MAX_EVENTS].tolist())
        known = [one for one in values if one == one]
        is_whole = variable.is_text or all(float(one).is_integer() for one in known)
        return is_whole and len(known) <= min(64, variable.size // 2)

    def _names(self, samples: Variable) -> Variable | None:
        def fits(one: Variable) -> bool:
            lengths = samples.shape if len(samples.shape) > 1 else (1,)
            return one.is_text and is_small(one) and len(listing(one)) in lengths

        def is_likely(one: Variable) -> bool:
            sites = [position_2d(text) for text in listing(one)[: limits.MAX_CHANNELS]]
            is_fieldtrips = one.word == "label" and samples.word == "trial"
            named = _is(one, _NAMES) or "chan" in one.name.lower() or is_fieldtrips
            return len(set(listing(one))) > len(sites) / 2 and (named or any(sites))

        if asked := self._asked("names"):
            if asked[0] and not fits(asked[0]):
                raise self._refused("names", f"{asked[0].name} has not a name for each channel")
            return asked[0]
        able = [one for one in self.small if fits(one) and is_likely(one)]
        return max(able, key=lambda one: any(map(position_2d, listing(one)[:64])), default=None)

    def _rate(self, piece: Piece) -> Variable | None:
        def is_number(one: Variable) -> bool:
            numeric = is_small(one) and one.is_vector and not one.is_text
            return numeric and bool(np.all(one.vector == one.vector[0]))

        if asked := self._asked("rate"):
            if asked[0] and not (is_number(asked[0]) or times_of(asked[0], piece.n_samples)):
                raise self._refused("rate", f"{asked[0].name} is neither one rate nor even times")
            return asked[0]
        near = self._nearest(piece.samples, self.small)
        stated = (one for one in near if _is(one, _RATE) and is_number(one))
        timed = (one for one in near if _is(one, _TIMES) and times_of(one, piece.n_samples))
        return next(stated, None) or next(timed, None)

    def _nearest(self, to: Variable, variables: Iterable[Variable]) -> list[Variable]:
        """Those of the same structure first, and none of another part, as `y_test` to `x_train`."""
        own = _part_of(to)
        if re.fullmatch(r"arr_\d+", to.name):  # NumPy's number for an array that was given no name
            others = (one for one in self.variables.values() if one is not to)
            own = own if any(len(one.shape) >= len(to.shape) for one in others) else set()
        able = [v for v in variables if v is not to and (_part_of(v) <= own or not own)]
        return sorted(able, key=lambda one: (_part_of(one) != own, one.scope != to.scope))

    def _piece(self, samples: Variable, names: Variable | None, at: int, count: int) -> Piece:
        def asked(role: str) -> list[Variable | None] | None:
            found = self._asked(role)
            if found and len(found) not in (1, count):
                raise self._refused(role, f"The {role} are not one for each array of samples")
            return found and [found[at % len(found)]]

        shapes, is_sane = self._shapes(samples, names)
        chosen, onsets = asked("labels"), asked("onsets")
        for labels in chosen or self._likely_labels(samples):
            for shape in shapes if chosen else filter(is_sane, shapes):
                if labels and (piece := self._labelled(replace(shape, labels=labels), onsets)):
                    return piece
        if chosen and chosen[0]:
            cause = f"{chosen[0].name} has no label for each trial, sample or onset"
            raise self._refused("labels", cause)
        return shapes[0]

    def _shapes(
        self, samples: Variable, names: Variable | None
    ) -> tuple[list[Piece], Callable[[Piece], bool]]:
        """Each way to name the axes, the likeliest first; and whether one is plausible."""
        every = orders_for(samples)
        if text := self.given.get("axes"):
            if (asked := tuple(re.findall("[a-z]+", text.lower()))) not in every:
                offered = ", ".join("-".join(axes) for axes in every)
                raise Question(
                    f"The axes of {samples.name} ({samples.description}) cannot be "
                    f"{listed([text])}. Give --choose axes= one of: {offered}.",
                    "variables",
                )
            every = [asked]
        pieces = [Piece(samples, axes) for axes in every]
        pieces = [p for p in pieces if len({run.count(CHANNELS) for run in p.runs}) == 1]
        pieces = [p for p in pieces if not names or p.n_channels == len(listing(names))]
        if not pieces:
            cause = (
                f"The number of channels is not the same throughout {samples.name} and its names"
            )
            raise self._refused("names" if names else "samples", cause)
        rough, usual = _roughness(samples), _USUAL_AXES[self.first]

        def is_odd(piece: Piece) -> bool:
            return piece.n_channels > min(limits.MAX_CHANNELS, piece.n_samples)

        def rank(piece: Piece) -> tuple[object, ...]:
            of = dict(zip(piece.axes, rough, strict=True))
            return (
                is_odd(piece),
                of[SAMPLES] > 1.3 * of.get(TRIALS, np.inf),
                piece.n_channels >= 100 and of[SAMPLES] > 1.3 * of[CHANNELS] and TRIALS in of,
                piece.n_samples < max(samples.shape),
                piece.n_channels > 128,
                usual.index(piece.axes) if piece.axes in usual else len(usual),
            )

        pieces.sort(key=rank)
        return pieces, lambda piece: piece.axes == pieces[0].axes or not is_odd(piece)

    def _likely_labels(self, samples: Variable) -> Sequence[Variable]:
        near = self._nearest(samples, self.small)
        beside = [one for one in self.small if one.name.startswith(LABEL_FILE)]
        named = [one for pattern in (_LABELS, _MARKERS) for one in near if _is(one, pattern)]
        named = [one for one in named if "chan" not in one.name.lower()]
        named = [one for one in named if not (one.is_text and all(map(position_2d, listing(one))))]
        others = [one for one in near[:200] if not re.search(_NOT_LABELS, one.name.lower())]
        few = [one for one in others if self._is_whole_and_few(one) and len(set(one.vector)) > 1]
        return [*dict.fromkeys([*named, *beside, *few])][:MOST_TRIED]

    def _labelled(self, piece: Piece, asked: list[Variable | None] | None) -> Piece | None:
        """With its onsets, if its labels are one for each trial, sample or onset."""
        assert piece.labels, "it was just given them"
        if not is_small(piece.labels):
            return None
        cues = cues_in(piece.labels, self.first)
        each_trial = cues and len(cues.codes) == piece.n_trials and not (asked and asked[0])
        if TRIALS in piece.axes or not (runs := piece.by_run(piece.labels, self.first)):
            return piece if each_trial else None
        counts = [len(run.codes) for run in runs]
        if not (asked and asked[0]):
            each_sample = counts == [run.count(SAMPLES) for run in piece.runs]
            if each_sample and all(_are_codes(run.codes) for run in runs):
                return piece
            if all(run.onsets is not None or not len(run.codes) for run in runs):
                return piece
        for onsets in filter(None, asked or self._onsets(piece, piece.labels)):
            found = is_small(onsets) and not onsets.is_text and piece.by_run(onsets, self.first)
            if found and [len(run.codes) for run in found] == counts:
                return replace(piece, onsets=onsets)
        return piece if each_trial else None

    def _onsets(self, piece: Piece, labels: Variable) -> Sequence[Variable]:
        able = (one for one in self._nearest(labels, self.small) if _is(one, _ONSETS))
        return [one for one in able if one.is_vector and one is not piece.samples][:MOST_TRIED]


def orders_for(samples: Variable) -> list[tuple[str, ...]]:
    return list(permutations((TRIALS, CHANNELS, SAMPLES)[-len(samples.shape) :]))


def _are_codes(values: np.ndarray) -> bool:
    """And not a signal, such as a velocity."""
    return values.dtype == object or bool(np.all((values == np.round(values)) | (values != values)))


def _roughness(samples: Variable) -> list[float]:
    """The usual step between neighbours, along each axis. EEG changes least in time."""
    part = samples.filled[0]
    index = (slice(CORNER),) * len(part.shape)
    corner = part[index] if isinstance(part, np.ndarray) else part.sliced(index)
    corner = np.nan_to_num(corner.astype(float)).squeeze()
    return [float(np.abs(np.diff(corner, axis=axis)).mean()) for axis in range(corner.ndim)]
