"""The common kind of decoder: filter, cut a window, classify it."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.card import Card
from decoding.dataset import Span, TrainingSet
from decoding.decoders.artefacts import ArtefactScreen, usual_peaks
from decoding.decoders.base import Array, Decoder, DecoderStream, Prediction, part_of, prefixed
from decoding.decoders.decision import Evidence, NewestVelocity, Rule, SmoothedThreshold
from decoding.decoders.montage import MONTAGES, SENSORIMOTOR, pick_channels
from decoding.decoders.switch import Scorer, Switch
from decoding.decoders.windowed_settings import WindowedSettings
from decoding.decoders.windowed_stream import BATCH_WINDOWS, WindowedStream
from decoding.evidence import timeline
from decoding.evidence.accumulation import LONGEST_STEP_S, Skill
from decoding.evidence.latch import USUAL_THRESHOLD
from decoding.preprocessing import ica, recentring
from decoding.preprocessing.filters import Butterworth, Fir, Notch, SignalPath, common_average
from decoding.preprocessing.recentring import Centre, Recentrer
from decoding.preprocessing.stretches import filter_recording, stretches_holding
from decoding.progress import Progress, Report, portion, silent
from decoding.recording import REST
from decoding.transfer.pooling import pool

SWITCH = "switch"  # the prefix of its tensors
FEW_FOUND = 0.1
CUED_ONLY = (
    "The recordings have too little rest, or too little of a class, to learn self-paced commands "
    f"from. So the model is for cued tasks only. Label some events as {REST}, or leave 4 s between "
    "tasks, and record more trials."
)
SELDOM = (
    "The model will seldom give a self-paced command: its signal is too weak, or step_s is over "
    f"{LONGEST_STEP_S:g}. A cued task such as choose will work better."
)
FEWEST_TO_AVERAGE = 3  # channels; of two, the average leaves only their difference


class WindowedDecoder(Decoder):
    """A classifier of windows. A subclass writes `fit_windows` and `classify`.

    Causal filtering, resampling, artefact removal and rejection, donors, re-centring, and the
    evidence for commands come with it, as `WindowedSettings` asks. The parameters are `Decoder`'s.

    Attributes
    ----------
    channels : tuple of str
        The rows of a window.
    rate_hz : float
        The sampling rate of a window, in Hz.
    window_samples : int
        The length of a window.
    """

    Settings: ClassVar[type[WindowedSettings]] = WindowedSettings
    default_window_s = (0.5, 3.5)
    takes_donors = True
    validates_donors: ClassVar[bool] = False  # whether inner folds hold out pooled donors' trials
    settings: WindowedSettings

    @abstractmethod
    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        """Fill `tensors` from one window for each of the training trials.

        Parameters
        ----------
        windows : ndarray, shape (n_windows, n_channels, window_samples)
            Filtered and cleaned EEG in µV, at `rate_hz`.
        training : TrainingSet
            Its `class_indices`, of shape (n_windows,), are the windows' classes.
        report : Report
            Takes the progress. Call it often, since it raises when the job is cancelled.
        """

    @abstractmethod
    def classify(self, windows: Array) -> Array:
        """Give each window's class probabilities, offline and online alike.

        Parameters
        ----------
        windows : ndarray, shape (n_windows, n_channels, window_samples)
            Filtered and cleaned EEG in µV, at `rate_hz`.

        Returns
        -------
        ndarray, shape (n_windows, n_classes)
            In the order of `setup.classes`. A row sums to 1, and depends on its own window alone.
        """

    def signal_path(self) -> SignalPath:
        """From raw samples to those of a window: resampling to `rate_hz`, and causal filters."""
        settings = self.settings
        edges = settings.low_hz, settings.high_hz
        fir = settings.band_filter == "fir"
        band = Fir(*edges) if fir else Butterworth(*edges, settings.filter_order)
        notch = (Notch(settings.notch_hz),) if settings.notch_hz else ()
        return SignalPath(self.rate_hz, (band,), notch)

    def learn(self, windows: Array, training: TrainingSet, report: Report) -> None:
        """The counterpart of `decode`."""
        self.fit_windows(windows, training, report)

    def learn_with_donors(self, windows: Array, training: TrainingSet, report: Report) -> None:
        """By default their trials are aligned to the person and pooled with the person's own."""
        from_donors = (
            theirs for theirs, _ in self.donor_windows(training, portion(report, 0, 0.1))
        )
        self.details["donors_used_by"] = "pooling"
        self.learn(
            *pool(windows, training, from_donors, self.validates_donors), portion(report, 0.1, 1)
        )

    def decode(self, windows: Array) -> list[Prediction]:
        """Trials and live steps both come from here."""
        rows = self.classify(windows).tolist()
        return [Prediction(dict(zip(self.setup.classes, row, strict=True))) for row in rows]

    def default_confidence(self) -> float:
        """For a model that has not learnt rest."""
        return 0.25 if REST in self.setup.classes else 0.6

    def decision_rule(self, rate_hz: float) -> Rule:
        """A new rule that turns each window's prediction into a step.

        Parameters
        ----------
        rate_hz : float
            The sampling rate of the incoming signal, in whose samples steps are counted.
        """
        if self.setup.targets:
            return NewestVelocity()
        if self._has_switch:
            skill = Skill(*part_of(SWITCH, self.tensors)["skill"].tolist())
            commands, step_s = self._switch.commands, self.settings.step_s
            return Evidence(commands, skill, self.confidence, rate_hz, step_s)
        return SmoothedThreshold(self.settings.smoothing_s * rate_hz, self.confidence)

    @property
    def confidence(self) -> float:
        if (given := self.settings.confidence) is not None:
            return given
        return USUAL_THRESHOLD if self._has_switch else self.default_confidence()

    @classmethod
    def abilities(cls, card: Card) -> dict[str, Any]:
        threshold = card["settings"].get("confidence")
        loosened = threshold is not None and threshold < USUAL_THRESHOLD
        quiet = bool(card["details"].get("quiet")) and not loosened
        recentred = card["settings"]["recentre"]
        return super().abilities(card) | {"can_rest": quiet, "recentred": recentred}

    @classmethod
    def choose_channels(cls, settings: Any, available: Sequence[str]) -> tuple[str, ...]:
        used = pick_channels(settings.channels, available)
        if settings.clean_from == "all" and (settings.ica or settings.common_average):
            return tuple(dict.fromkeys((*used, *available)))
        return tuple(dict.fromkeys((*used, *(ica.eye_channels(available) if settings.ica else ()))))

    @classmethod
    def channel_notes(cls, settings: Any, channels: Sequence[str]) -> list[str]:
        used, notes = pick_channels(settings.channels, channels), []
        if settings.channels in MONTAGES and not set(used) <= set(SENSORIMOTOR):
            notes.append(
                f"Too few channels have sensorimotor names, so all were used: {', '.join(used)}."
            )
        if settings.ica and not ica.eye_channels(channels):
            notes.append(
                "ICA was skipped: no channel on the forehead, such as Fp1, shows the eyes."
            )
        return notes

    @property
    def channels(self) -> tuple[str, ...]:
        """The rows of a window. `setup.channels` also has those that only help to clean them."""
        return pick_channels(self.settings.channels, self.setup.channels)

    @property
    def rate_hz(self) -> float:
        return self.settings.rate_hz

    @property
    def window_samples(self) -> int:
        start_s, stop_s = self.setup.window_s
        return math.floor((stop_s - start_s) * self.rate_hz + 1e-9)

    def fit(self, training: TrainingSet, report: Report) -> None:
        windows = self._cut([trial.window for trial in training.trials], portion(report, 0, 0.1))
        peaks = partial(usual_peaks, classes=training.class_indices, warnings=self.warnings)
        self.tensors["usual_peaks_uv"] = peaks(windows, channels=self.setup.channels)
        if self.settings.ica or self.settings.common_average:
            report(Progress(0.1, "cleaning"))
            self.tensors["cleaner"] = self._fit_cleaner(windows)
            self.details["decoded_channels"] = list(self.channels)
            windows = self._screen.cleaned(windows)
            # A frontal channel's usual peak is a blink, and a window without one is not dead.
            quiet = self.tensors["usual_peaks_uv"][0]
            self.tensors["least_inputs_uv"] = np.minimum(quiet, np.median(quiet))
            self.tensors["usual_peaks_uv"] = peaks(windows, channels=self.channels)
        self.tensors["usual_covariance"] = self._usual_covariance(windows, training)
        learn = self.learn_with_donors if training.donors else self.learn
        learn(windows, training, portion(report, 0.1, 1))

    def with_rest(self, training: TrainingSet, report: Report) -> Self:
        if self.setup.targets:
            return self
        switch, setup = self._switch, self.setup
        pieces = timeline.pieces(
            training, setup.channels, self.signal_path(), switch.length, setup.window_s
        )
        tensors, quiet = switch.learn(pieces, self._screen, report) or ({}, None)
        twin = self.with_settings({})
        twin.tensors = self.tensors | prefixed(SWITCH, tensors)
        twin.details = self.details | {"quiet": quiet}
        if quiet is None:
            twin.warnings = [*self.warnings, CUED_ONLY]
        elif not isinstance(twin.decision_rule(self.rate_hz), Evidence):
            return self  # nothing is known of how quiet a plug-in's own rule is
        elif quiet["found"] < FEW_FOUND or self.settings.step_s > LONGEST_STEP_S:
            twin.warnings = [*self.warnings, SELDOM]
        return twin

    @property
    def _switch(self) -> Switch:
        band_hz = self.settings.low_hz, self.settings.high_hz
        return Switch(self.channels, self.setup.classes, band_hz, self.rate_hz, self.window_samples)

    @property
    def _has_switch(self) -> bool:
        return f"{SWITCH}.skill" in self.tensors

    def _decode_with_evidence(self, scorer: Scorer, windows: Array) -> list[Prediction]:
        both = zip(self.decode(windows), scorer(windows).tolist(), strict=True)
        return [replace(prediction, evidence=scores) for prediction, scores in both]

    @property
    def _screen(self) -> ArtefactScreen:
        return ArtefactScreen(self.tensors, self.settings.artefact_ratio)

    def donor_windows(
        self, training: TrainingSet, report: Report
    ) -> Iterator[tuple[Array, NDArray[np.int64]]]:
        """Each donor's windows, cut and cleaned as the person's are, and their classes."""
        count = len(training.donors)
        for at, donor in enumerate(training.donors):
            spans = [trial.window for trial in donor.trials]
            part = portion(report, at / count, (at + 1) / count, "donors")
            yield self._screen.cleaned(self._cut(spans, part)), donor.class_indices

    def predict(self, windows: Sequence[Span], report: Report) -> list[Prediction]:
        inputs = self._cut(windows, report)
        cut = self._screen.cleaned(inputs)
        trusted = self._screen.plausible(inputs, cut)
        if self.settings.recentre:
            cut = np.array([centre.matrix for centre in self._centres(windows)]) @ cut
        starts = range(0, len(cut), BATCH_WINDOWS)
        decoded = (one for at in starts for one in self.decode(cut[at : at + BATCH_WINDOWS]))
        return [replace(one, trusted=ok) for one, ok in zip(decoded, trusted, strict=True)]

    def start(self, rate_hz: float) -> DecoderStream:
        self.check_rate(self.settings, rate_hz, "The signal")
        return self._stream(rate_hz, self._recentrer() if self.settings.recentre else None)

    def resume(self, earlier: DecoderStream, rate_hz: float) -> DecoderStream:
        assert isinstance(earlier, WindowedStream), "it came from `start`"
        if earlier.recentrer:
            earlier.recentrer.break_off()
        stream = self._stream(rate_hz, earlier.recentrer)
        if isinstance(earlier.rule, Evidence):
            earlier.rule.break_off()
            stream.rule = earlier.rule
        return stream

    def _stream(self, rate_hz: float, recentrer: Recentrer | None) -> WindowedStream:
        scorer = self._switch.scorer(part_of(SWITCH, self.tensors)) if self._has_switch else None
        return WindowedStream(
            self.signal_path().start(rate_hz),
            length=self.window_samples,
            hop=max(1, round(self.settings.step_s * self.rate_hz)),
            screen=self._screen,
            recentrer=recentrer,
            decode=partial(self._decode_with_evidence, scorer) if scorer else self.decode,
            rule=self.decision_rule(rate_hz),
        )

    @property
    def _block_samples(self) -> int:
        return round(recentring.BLOCK_S * self.rate_hz)

    def _block_covariances(self, inputs: Array) -> Array:
        """A block that could give no command teaches nothing either."""
        blocks = self._screen.cleaned(inputs)
        return recentring.covariances(
            blocks[np.array(self._screen.plausible(inputs, blocks), bool)]
        )

    def _recentrer(self) -> Recentrer:
        usual = self.tensors["usual_covariance"]
        return Recentrer(usual, self._block_samples, self._block_covariances)

    def _usual_covariance(self, windows: Array, training: TrainingSet) -> Array:
        """Of the trials and the time between them, since a run cannot tell those apart."""
        trials, path, covariances = training.trials, self.signal_path(), []
        # What lies between two held-out trials is theirs.
        spans = [s for s in training.spans() if any(s.near(trial.window) for trial in trials)]
        for span in spans:
            for stretch in filter_recording(span.recording, self.setup.channels, path, silent):
                start, stop = stretch.count_before(span.start), stretch.count_before(span.stop)
                blocks = recentring.in_blocks(stretch.signal[:, start:stop], self._block_samples)
                covariances += list(self._block_covariances(blocks)) if len(blocks) else []
        return recentring.usual_covariance(
            np.array(covariances) if covariances else recentring.covariances(windows)
        )

    def _centres(self, windows: Sequence[Span]) -> list[Centre]:
        """As a run from each recording's first sample would stand at each window's end."""
        centres: dict[Span, Centre] = {}
        ordered, path = sorted(windows, key=lambda window: window.stop), self.signal_path()
        for recording in dict.fromkeys(window.recording for window in windows):
            own, recentrer = [w for w in ordered if w.recording is recording], self._recentrer()
            for stretch in filter_recording(recording, self.setup.channels, path, silent):
                held = [window for window in own if stretch.start < window.stop <= stretch.stop]
                counts = [stretch.count_before(window.stop) for window in held]
                centres.update(zip(held, recentrer.follow(stretch.signal, counts), strict=True))
                recentrer.break_off()
        return [centres[window] for window in windows]

    def _fit_cleaner(self, windows: Array) -> Array:
        """ICA, the common average and the choice of channels, as one matrix."""
        names = self.setup.channels
        used = [names.index(name) for name in self.channels]
        matrix = np.eye(len(names))
        if self.settings.ica and (eyes := ica.eye_channels(names)):
            rows = [names.index(name) for name in eyes]
            matrix, removed = ica.eye_remover(np.hstack(list(windows)), rows, self.setup.seed)
            self.details["eye_components_removed"] = removed
        averaged = range(len(names)) if self.settings.clean_from == "all" else used
        if self.settings.common_average and len(averaged) < FEWEST_TO_AVERAGE:
            self.warnings.append("The common average was skipped: there are too few channels.")
        elif self.settings.common_average:
            matrix = common_average(len(names), averaged) @ matrix
        return matrix[used]

    def _cut(self, spans: Sequence[Span], report: Report) -> Array:
        for recording in dict.fromkeys(span.recording for span in spans):
            self.check_rate(self.settings, recording.rate_hz, recording.name)
        stretches = stretches_holding(spans, self.setup.channels, self.signal_path(), report)
        windows = []
        for span, stretch in zip(spans, stretches, strict=True):
            assert stretch is not None, "a trial's window is finite and holds no gap"
            end = stretch.count_before(span.stop)
            windows.append(stretch.signal[:, end - self.window_samples : end])
        return np.array(windows)

    @classmethod
    def check_rate(cls, settings: Any, rate_hz: float, name: str) -> None:
        if rate_hz <= 2 * settings.high_hz:
            raise InputError(
                f"{name} has {rate_hz:g} samples a second, too few for a band that reaches "
                f"{settings.high_hz:g} Hz. Check its rate, or train with a lower high_hz."
            )
