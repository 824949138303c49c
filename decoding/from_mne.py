"""MNE's objects as labelled recordings, for a notebook or a script."""

from collections.abc import Mapping
from typing import Any

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.readers.assemble import assemble
from decoding.readers.contents import Options
from decoding.readers.vendors.adapter.objects import held, of_epochs, of_raw
from decoding.trials.labels import default_labels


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
        contents = of_raw(source, held(source.get_data()))
    elif isinstance(source, mne.BaseEpochs):
        if not source.tmin <= 0 <= source.tmax:
            raise InputError(
                f"The epochs run from {source.tmin:g} s to {source.tmax:g} s, and so leave out the "
                "cue. Cut them from tmin=0 or earlier, and choose the window in the Plan."
            )
        contents = of_epochs(source.copy().load_data())
    else:
        raise InputError(f"A {type(source).__name__} is no recording. Give MNE's Raw or Epochs.")
    contents.format = "MNE"
    recording = assemble(contents, Options(), name or type(source).__name__)
    texts = [event.label for event in recording.events]
    chosen = default_labels(texts) if labels is None else dict(labels)
    return Labelled(recording, chosen, **about)
