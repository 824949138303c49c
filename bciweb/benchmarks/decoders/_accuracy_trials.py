"""One person's held-out probabilities, from a decoder and from pyRiemann, on the same folds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfiltfilt
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from decoding.dataset import Fold, TrainingSet, Trial, classes_of, sources_of
from decoding.plan import Plan
from decoding.progress import silent
from decoding.training import fit
from decoding.trials.collection import Collection

Array = NDArray[np.float64]
Method = Callable[[TrainingSet, Sequence[Trial]], Array]  # held-out trials × classes

PEER_BAND_HZ = (8, 30)


@dataclass
class Answers:
    probabilities: Array
    classes: NDArray[np.int64]

    @property
    def right(self) -> NDArray[np.bool_]:
        return self.probabilities.argmax(axis=1) == self.classes

    @property
    def balanced_accuracy(self) -> float:
        recalls = [self.right[self.classes == index].mean() for index in np.unique(self.classes)]
        return float(np.mean(recalls))


def answers(method: Method, found: Collection, folds: Sequence[Fold], parts: int) -> Answers:
    """With several `parts`, each run of that share of every class trains a model of its own."""
    names, rows, true = classes_of(found.trials), [], []
    for fold in folds:
        indices = fold.training.class_indices
        runs = [np.array_split(np.flatnonzero(indices == at), parts) for at in range(len(names))]
        for part in zip(*runs, strict=True):
            trials = tuple(fold.training.trials[at] for at in np.sort(np.concatenate(part)))
            # The other trials were never recorded, so their signal is not there either.
            unheard = tuple(trial.window for trial in found.trials if trial not in trials)
            rows.append(method(TrainingSet(trials, unheard), fold.test))
            true += [names.index(trial.class_name) for trial in fold.test]
    return Answers(np.vstack(rows), np.array(true))


def peer(found: Collection) -> Method:
    """As a researcher would write it. Its filter is zero-phase, which no live decoder can be."""
    filtered = {}
    for recording in (source.recording for source in sources_of(found.trials)):
        sections = butter(4, PEER_BAND_HZ, "bandpass", fs=recording.rate_hz, output="sos")
        filtered[recording] = sosfiltfilt(sections, recording.read(found.channels))
    covariances = {}
    for trial in found.trials:
        window = filtered[trial.window.recording][None, :, trial.window.start : trial.window.stop]
        covariances[trial] = Covariances("oas").transform(window)[0]

    def method(training: TrainingSet, held_out: Sequence[Trial]) -> Array:
        pipeline = make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))
        pipeline.fit(np.array([covariances[t] for t in training.trials]), training.class_indices)
        return np.array(pipeline.predict_proba(np.array([covariances[t] for t in held_out])))

    return method


@dataclass
class Ours:
    """A `Method`."""

    plan: Plan
    channels: tuple[str, ...]
    donors: tuple[TrainingSet, ...]

    def __call__(self, training: TrainingSet, held_out: Sequence[Trial]) -> Array:
        decoder = fit(self.plan, self.channels, replace(training, donors=self.donors), silent)
        predictions = decoder.predict([trial.window for trial in held_out], silent)
        return np.array([list((one.probabilities or {}).values()) for one in predictions])
