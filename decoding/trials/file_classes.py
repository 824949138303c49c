"""The class that a file's name or folder gives it. Standard library only."""

import re
from collections.abc import Sequence
from pathlib import PurePath

SOURCES = ("name", "folder")
_USUAL = re.compile(
    r"left|right|rest|idle|neutral|relax|feet|foot|tongue|hands?|fists?|arms?|legs?|both|up|down"
    r"|forward|backward|open|closed?|grasp|push|pull|blink|clench|pronation|supination|eyes"
)
_NO_CLASS = re.compile(r"run|trial|sub|subj|subject|ses|session|day|task|raw|eeg|data|epo")


def classes_from(paths: Sequence[PurePath], source: str) -> list[str]:
    """By their "name" or their "folder": `S01_Left_run2.csv` is `left`.

    Where no word is a usual class, the words that all the files share are left out.
    """
    texts = [path.parent.name if source == "folder" else path.stem for path in paths]
    words = [_words(text) for text in texts]
    shared = set.intersection(*map(set, words)) if len(set(texts)) > 1 else set()
    classes = []
    for text, own in zip(texts, words, strict=True):
        telling = [word for word in own if word not in shared and not _NO_CLASS.fullmatch(word)]
        telling = [word for word in telling if len(word) > 1] or telling  # not the S of S01
        name = usual_class(text) or "_".join(telling) or re.sub(r"\W+", "_", text.lower())
        classes.append(name.strip("_")[:40])
    return classes


def usual_class(text: str) -> str:
    """The words in it that are usual for a class. `LeftHand` is `left`, as protocols have it."""
    name = "_".join(filter(_USUAL.fullmatch, _words(text)))
    return re.sub(r"^(left|right)_hand$", r"\1", name)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
