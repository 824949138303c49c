"""The rows of the hybrid decoder's report, and the report as text."""

import textwrap
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np

from decoding.metrics.commands import Outcome
from decoding.metrics.scores import interval_95

ACTOR_CRITIC = "actor_critic"
TITLES = {
    "svm": "SVM",
    "cnn": "CNN",
    "lstm-cnn": "LSTM-CNN",
    ACTOR_CRITIC: "actor-critic",
    "denoiser": "denoiser",
}
MEASURES = {
    ACTOR_CRITIC: "States right, by the trial rule",
    "denoiser": "Imagery windows right, balanced",
}


def command_row(name: str, outcome: Outcome) -> dict[str, Any]:
    cued = outcome.cued.count(name)
    delays_s = [delay_s for hit, delay_s in outcome.hits if hit == name]
    hits = len(delays_s)
    return {
        "name": name,
        "cued": cued,
        "hits": hits,
        "hit_rate": outcome.hit_rate([name]),
        "ci95": list(interval_95(np.array([[hits, cued - hits]]))) if cued else None,
        "delay_s": median(delays_s) if hits else None,
        "late": outcome.late.count(name),
        "extra": outcome.extra.count(name),
        "false": outcome.false.count(name),
        "false_per_min": outcome.false_per_min([name]),
    }


def part_row(
    name: str, verdicts: Sequence[dict[str, Any]], without: float | None, with_it: float | None
) -> dict[str, Any]:
    """What a part adds on held-out signal, and in how many folds it was used."""
    off, folds = sum(not verdict["used"] for verdict in verdicts), len(verdicts)
    if verdicts[0]["setting"] != "auto":
        note = f"Set to {verdicts[0]['setting']}."
    elif off:
        note = f"Switched off in {off} of {folds} folds, where it did harm on the inner folds."
    else:
        note = "Used in every fold: it did no harm on the inner folds."
    return {
        "name": name,
        "title": TITLES[name].capitalize(),
        "measure": MEASURES[name],
        "without": without,
        "with": with_it,
        "folds_used": folds - off,
        "note": note,
    }


def as_text(found: dict[str, Any]) -> str:
    lines = [f"States, by the paper's trial rule ({found['state_trials']} trials, rest included):"]
    lines.append(f"{'':26}accuracy   kappa      se")
    lines += [
        f"{row['title']:26}{row['accuracy']:8.1%}{row['kappa']:8.3f}{row['se']:8.3f}"
        for row in found["states"]
    ]
    lines.append("")
    for part in found["parts"]:
        scores = f"{_shown(part['without'], '.1%')} without, {_shown(part['with'], '.1%')} with"
        text = f"{part['title']}. {part['measure']}: {scores}. {part['note']}"
        lines.append(textwrap.fill(text, 88))
    lines += ["", f"Commands, with {found['rest_min']:.1f} minutes of rest:"]
    lines.append(f"{'':14}     hits  delay (s)   late  extra  false positives/min")
    for row in found["commands"]:
        hits, delay = f"{row['hits']}/{row['cued']}", _shown(row["delay_s"], ".2f")
        lines.append(
            f"{row['name']:14}{hits:>9}{delay:>11}{row['late']:7}{row['extra']:7}"
            f"{_shown(row['false_per_min'], '.2f'):>21}"
        )
    if curve := found["imagery_curve"][::2]:
        lines += ["", "Imagery, at other thresholds:"]
        for title, key, form in (
            ("threshold", "threshold", ".2f"),
            ("hits", "hit_rate", ".0%"),
            ("false positives/min", "false_per_min", ".1f"),
        ):
            lines.append(f"{title:20}" + "".join(f"{_shown(one[key], form):>7}" for one in curve))
    return "\n".join(lines)


def _shown(number: float | None, form: str) -> str:
    return "-" if number is None else format(number, form)
