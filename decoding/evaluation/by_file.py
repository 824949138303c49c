"""A score of classes that have recordings of their own.

Drift, contact and alertness differ between recordings, so all of one's trials tend to be right or
wrong together. The chance level and the interval therefore count recordings, and not trials.
"""

from collections.abc import Sequence

import numpy as np

from decoding.card import Score
from decoding.dataset import Trial
from decoding.metrics import scores
from decoding.trials.whole_files import files_by_class, has_lone_file


def count_files(result: Score, trials: Sequence[Trial]) -> None:
    files = files_by_class(trials)
    if not files or sum(map(len, files.values())) >= len(trials):
        return
    confusion, interval = result["confusion"], result["ci95"]
    assert confusion and interval, "it is a score of classes"
    counts = [len(files[name]) for name in confusion]
    # The files, as if each were right or wrong as a whole.
    hits = [
        round(count * row[name] / sum(row.values()))
        for count, (name, row) in zip(counts, confusion.items(), strict=True)
    ]
    by_file = np.diag(hits) + np.roll(np.diag(np.subtract(counts, hits)), 1, axis=1)
    low, high = scores.interval_95(by_file)
    trained_on = has_lone_file(files) or result["split"] == "random"
    threshold = 1.0 if trained_on else scores.chance_threshold(counts)
    threshold = max(threshold, result["chance_threshold"] or 0)
    result["files_by_class"] = dict(zip(confusion, counts, strict=True))
    result["ci95"] = [min(low, interval[0]), max(high, interval[1])]
    result["chance_threshold"] = threshold
    result["above_chance"] = scores.above_chance(result["balanced_accuracy"] or 0, threshold)
