"""Answers `curve_watch`, a line of JSON for each line. It ends when its input closes."""

import contextlib
import json
import sys
from typing import Any

import psutil

from common.errors import InputError

LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10)  # on Windows, or elsewhere


def answer(folder: str, classes: list[str], window_s: tuple[float, float]) -> dict[str, Any]:
    """Empty while a class has too few trials."""
    from decoding.dataset import Labelled
    from decoding.evaluation.learning_curve import learning_curve
    from decoding.readers.recorder.folder import read_folder
    from decoding.trials.collection import FEWEST_TRIALS

    try:
        recording = read_folder(folder)
        labels = [event.label for event in recording.events]
        if min(map(labels.count, classes)) < FEWEST_TRIALS:
            return {}
        curve = learning_curve([Labelled(recording, {name: name for name in classes})], window_s)
    except InputError as problem:
        return {"advice": f"There is no curve yet. {problem}"}
    del curve["warnings"]  # of a recording that is still open
    return curve


def main() -> None:
    with contextlib.suppress(psutil.AccessDenied):  # it is lower already
        psutil.Process().nice(LOW_PRIORITY)
    for line in sys.stdin:
        print(json.dumps(answer(**json.loads(line)), allow_nan=False), flush=True)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt, BrokenPipeError):
        main()
