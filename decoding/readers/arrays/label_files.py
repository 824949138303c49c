"""Labels that lie in a file of their own: `y.npy` beside `X.npy`, and Graz's `classlabel`."""

from dataclasses import replace
from pathlib import Path

from common.errors import InputError
from common.event_text import plain
from decoding.readers.arrays.cues import texts_of
from decoding.readers.arrays.numpy_files import SOLE_NAME
from decoding.readers.arrays.proposal import LABEL_FILE
from decoding.readers.arrays.variables import Variable, Variables, flattened, tree_of
from decoding.readers.grouping import graz_label_files, graz_name, label_file_beside
from decoding.recording import Recording

HIDDEN_CUE = "783"
GRAZ_CLASSES = {"1": "left", "2": "right", "3": "feet", "4": "tongue"}


def variables_beside(path: Path) -> tuple[list[Path], Variables]:
    if not (side := label_file_beside(path)):
        return [], {}
    try:
        tree = tree_of(side)
        return [side], flattened({LABEL_FILE: tree.get(SOLE_NAME, tree)})
    except InputError as fault:
        raise InputError(f"Its label file, {side.name}, cannot be read. {fault}") from None


def with_graz_labels(path: Path, recording: Recording) -> Recording:
    """The competitions' test sessions cue every class with one code, and list the classes apart."""
    texts = {plain(event.label) for event in recording.events}
    for side in graz_label_files(path) if texts & {HIDDEN_CUE, "769"} else ():
        try:
            listed = flattened(tree_of(side)).get("classlabel")
        except InputError as fault:
            recording = _warned(recording, f"{side.name} gave no classes. {fault}")
            continue
        if listed:
            source = replace(recording.source, files=(*recording.source.files, side))
            recording = replace(recording, source=source)
            return _classed(recording, side, listed) if HIDDEN_CUE in texts else recording
    if HIDDEN_CUE not in texts:
        return recording
    cure = f"Put its label file, {graz_name(path)}.mat, beside the recording."
    return _warned(recording, f"The cue {HIDDEN_CUE} does not say its class. {cure}")


def _classed(recording: Recording, side: Path, listed: Variable) -> Recording:
    events, texts = list(recording.events), texts_of(listed.vector)
    cues = [at for at, event in enumerate(events) if plain(event.label) == HIDDEN_CUE]
    if len(texts) != len(cues):
        raise InputError(
            f"{side.name} has {len(texts)} classes for its {len(cues)} cues, so it is another "
            "recording's, or this one is cut short. Put the right one beside it, or none."
        )
    for at, text in zip(cues, texts, strict=True):
        events[at] = replace(events[at], label=text or HIDDEN_CUE)
    labels = {text: name for text, name in GRAZ_CLASSES.items() if text in texts}
    source = replace(recording.source, labels={**recording.source.labels, **labels})
    note = f"The cues {HIDDEN_CUE} took their classes from {side.name}."
    return _warned(replace(recording, events=tuple(events), source=source), note)


def _warned(recording: Recording, text: str) -> Recording:
    return replace(recording, warnings=(*recording.warnings, text))
