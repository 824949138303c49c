"""MNE's objects as labelled recordings, for a notebook or a script."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.readers.assemble import assemble
from decoding.readers.contents import Contents, Options, Role, Signal
from decoding.recording import Event
from decoding.review.marks import with_own_marks
from decoding.trials.labels import default_labels

ROLES: dict[str, Role | None] = {"eeg": None, "stim": "trigger"}  # None: its name decides
EPOCHS_WARNING = (
    "These are epochs, so filters start afresh in each, and a score shows nothing of the time "
    "between trials. For the score of what runs live, pass the unfiltered Raw."
)
OVERLAP_WARNING = "Some epochs overlap, so held-out trials share samples with training ones."


def from_mne(
    source: Any, labels: Mapping[str, str] | None = None, name: str = "", **about: Any
) -> Labelled:
    """Make a labelled recording from one of MNE's objects.

    Parameters
    ----------
    source : mne.io.Raw or mne.Epochs
        Unfiltered, and in volts. Its samples are copied. Its bad channels and spans stay bad.
    labels : mapping of str to str, optional
        From an annotation's text, or an `event_id`'s name, to its class. The default takes the
        events that are already named as a protocol's classes.
    name : str
        What messages and the model's card call it.
    **about
        Any of `Labelled`'s `person`, `session` and `kind`.

    Returns
    -------
    Labelled
        Its EEG is in µV. Epochs are joined, with a gap between each two.
    """
    import mne

    if isinstance(source, mne.io.BaseRaw):
        contents = _of_raw(source)
    elif isinstance(source, mne.BaseEpochs):
        contents = _of_epochs(source.copy().load_data())
    else:
        raise InputError(f"A {type(source).__name__} is no recording. Give MNE's Raw or Epochs.")
    contents.format = "MNE"
    recording = assemble(contents, Options(), name or type(source).__name__)
    texts = [event.label for event in recording.events]
    chosen = default_labels(texts) if labels is None else dict(labels)
    return Labelled(with_own_marks(recording, chosen), chosen, **about)


def _of_raw(raw: Any) -> Contents:
    marks = raw.annotations
    # An annotation's onset counts from before any crop.
    onsets_s = (marks.onset - raw.first_time).tolist()
    events = map(Event, onsets_s, marks.duration.tolist(), marks.description.tolist())
    return _contents(raw, raw.get_data(), list(events))


def _of_epochs(epochs: Any) -> Contents:
    if not len(epochs):
        raise InputError("Every epoch has been dropped. Loosen `reject`, or pass the Raw.")
    epochs.drop_channels([epochs.ch_names[at] for at in _stim_rows(epochs)])
    length, rate_hz = len(epochs.times), epochs.info["sfreq"]
    names = {code: name for name, code in epochs.event_id.items()}
    if not epochs.tmin <= 0 <= epochs.tmax:
        raise InputError(
            f"The epochs run from {epochs.tmin:g} s to {epochs.tmax:g} s, and so leave out the "
            "cue. Cut them from tmin=0 or earlier, and choose the window in the Plan."
        )
    events = [
        Event(at * length / rate_hz - epochs.tmin, epochs.tmax, names[code])
        for at, code in enumerate(epochs.events[:, 2])
    ]
    contents = _contents(epochs, np.hstack(epochs.get_data()), events)
    contents.gaps = list(range(length, contents.n_samples, length))
    contents.warnings.append(EPOCHS_WARNING)
    if (np.diff(np.sort(epochs.events[:, 0])) < length).any():
        contents.warnings.append(OVERLAP_WARNING)
    return contents


def _stim_rows(source: Any) -> list[int]:
    return [at for at, kind in enumerate(source.get_channel_types()) if kind == "stim"]


def _contents(source: Any, volts: np.ndarray, events: list[Event]) -> Contents:
    signals = [
        Signal(name, "V", role=ROLES.get(kind, "other"), marked_bad=name in source.info["bads"])
        for name, kind in zip(source.ch_names, source.get_channel_types(), strict=True)
    ]
    return Contents(
        source.info["sfreq"],
        volts.shape[1],
        signals,
        lambda rows, start, stop: volts[list(rows), start:stop],
        events,
    )
