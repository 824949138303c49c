"""Label maps: which event text stands for which class."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from decoding.dataset import Labelled
from decoding.recording import Recording
from decoding.trials import public_sets

CLASS_NAME = r"\w[\w-]{0,39}"


def default_labels(event_texts: Iterable[str]) -> dict[str, str]:
    """The events that are already named as a protocol's classes, in the protocols' order."""
    from decoding.protocols import PROTOCOLS

    present = set(event_texts)
    return {
        trial_class.name: trial_class.name
        for name in PROTOCOLS.names()
        for trial_class in PROTOCOLS.get(name).classes
        if trial_class.name in present
    }


def first_labels(recording: Recording) -> dict[str, str]:
    """The classes that a side file gives; or else the events that are named as classes."""
    texts = dict.fromkeys(event.label for event in recording.events)
    given = {
        text: name.lower()
        for text, name in recording.source.labels.items()
        if text in texts and re.fullmatch(CLASS_NAME, name)
    }
    return given or default_labels(texts)


def meanings(file_name: str, texts: Iterable[str]) -> dict[str, str]:
    """What each event stands for, if the file is of a public data set."""
    texts = list(dict.fromkeys(texts))
    known = public_sets.recognised(file_name, texts)
    return known.codes.labels(texts) if known else {}


def mixed_meanings(data: Sequence[Labelled]) -> str:
    """The start of a sentence, if a class would pool two tasks that a public set codes alike."""
    tasks = {}
    for source in data:
        name = source.recording.name
        if meant := meanings(name, (event.label for event in source.recording.events)):
            tasks[*sorted(meant.items()), *sorted(source.labels.items())] = name, meant, source
    for (name, ours, source), (other, theirs, second) in combinations(tasks.values(), 2):
        differing = sorted(text for text in ours if theirs.get(text, ours[text]) != ours[text])
        if text := _pooled(differing, source.labels, second.labels):
            return f"the event {text} means {ours[text]} in {name} and {theirs[text]} in {other}"
    return ""


def _pooled(texts: Sequence[str], ours: Mapping[str, str], theirs: Mapping[str, str]) -> str:
    if len({labels.get(text) for labels in (ours, theirs) for text in texts}) == 1:
        return ""  # any movement is one class, which is so whatever the task
    return next((text for text in texts if text in ours and ours[text] == theirs.get(text)), "")
