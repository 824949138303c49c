"""Results as rows. Each says whether it is simulated or rehearsed, since rows get copied alone."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.utils import timezone

from decoding.review.marks import Review
from frontend.shared.downloads import left_out_columns
from sessions.recordings.models import Recording
from sessions.review.freshness import is_out_of_date
from sessions.runs.models import Run
from sessions.runs.results import tables
from sessions.studies.enrolment import participant_of
from sessions.studies.models import Study
from sessions.training.models import TrainedModel

Row = dict[str, Any]
EVENT_COLUMNS = ("onset_s", "duration_s", "kind", "text", "class", "sample", "simulated")
LONGEST_CELL = 500  # longer lists, such as paths, are in a run's own download


def as_lines(rows: Sequence[Row]) -> list[list[Any]]:
    """With a header of every column that any row has."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return [columns, *([row.get(name) for name in columns] for row in rows)]


def events(recording: Recording) -> list[Row]:
    if not recording.ready:
        return []
    rate_hz = recording.summary["rate_hz"]
    bad = Review.parse(recording.review).segments
    found = [
        (
            one["onset_s"],
            one["duration_s"],
            "event",
            one["label"],
            recording.labels.get(one["label"]),
        )
        for one in recording.events
    ]
    found += [
        (one.start / rate_hz, (one.stop - one.start) / rate_hz, "bad segment", one.reason, None)
        for one in bad
    ]
    found += [(gap / rate_hz, 0.0, "gap", "", None) for gap in recording.traces.get("gaps", ())]
    return [
        dict(zip(EVENT_COLUMNS, (*one, round(one[0] * rate_hz), recording.simulated), strict=True))
        for one in sorted(found, key=lambda one: one[0])
    ]


def scores(model: TrainedModel) -> list[Row]:
    """A row for each measure, and for each axis of a velocity."""
    if not (score := model.score):
        return []
    rows = []

    def add(measure: str, axis: str, value: Any, interval: Any, chance: Any, eyes: Any) -> None:
        low, high = interval or (None, None)
        rows.append(
            {"measure": measure, "axis": axis, "value": value, "ci95_low": low, "ci95_high": high}
            | {"chance_threshold": chance, "eye_control": eyes}
        )

    if score.get("confusion"):
        value, interval = score["balanced_accuracy"], score["ci95"]
        add(
            "balanced_accuracy",
            "",
            value,
            interval,
            score["chance_threshold"],
            score["eye_control"],
        )
    for axis, r in score.get("correlation", {}).items():
        chance, eyes = score["correlation_chance"], score.get("eye_correlation") or {}
        add("cc", axis, r, score["correlation_ci95"].get(axis), chance.get(axis), eyes.get(axis))
        add("nrmse", axis, score["nrmse"][axis], None, None, None)
    if score.get("correlation"):
        add(
            "cc", "all", score["pooled_correlation"], None, score["pooled_correlation_chance"], None
        )
        add("nrmse", "all", score["pooled_nrmse"], None, None, None)
    shared = {key: score.get(key) for key in ("n_trials", "split", "eye_above_chance")}
    return _of_model(model, [row | shared for row in rows])


def folds(model: TrainedModel) -> list[Row]:
    keys = "n_trials", "n_training_trials", "balanced_accuracy"
    return _of_model(
        model,
        [
            {"fold": number, "held_out": fold["name"], **{key: fold.get(key) for key in keys}}
            for number, fold in enumerate(model.score["folds"] if model.score else (), 1)
        ],
    )


def confusion(model: TrainedModel) -> list[Row]:
    matrix = (model.score and model.score["confusion"]) or {}
    return _of_model(
        model,
        [
            {"true_class": true, **{f"predicted_{name}": count for name, count in counts.items()}}
            for true, counts in matrix.items()
        ],
    )


def _of_model(model: TrainedModel, rows: Iterable[Row]) -> list[Row]:
    marks = {
        "simulated": model.simulated,
        "optimistic_split": model.score and model.score.get("optimistic"),
        "optimistic_stop": model.score and model.score.get("stopped_early"),
        "out_of_date": is_out_of_date(model),
        **left_out_columns(model),
    }
    return [{"model": model.name, "decoder": model.card["decoder"], **row, **marks} for row in rows]


def study_scores(study: Study) -> list[Row]:
    return [row for model in study.models.order_by("pk") for row in scores(model)]


def attempts(run: Run) -> list[Row]:
    """With whatever measures its task took."""
    exclusion = participant_of(run.subject).exclusion if run.subject else ""
    return [
        {"attempt": number, "outcome": one["outcome"], "seconds": one["seconds"]}
        | {"simulated": run.simulated, "rehearsed": run.rehearsed}
        | _flat(one["measures"], taken={"attempt", "outcome", "seconds", "simulated", "rehearsed"})
        | {"excluded_because": exclusion or None}
        for number, one in enumerate(run.summary.get("attempts", ()), 1)
    ]


def _flat(measures: Mapping[str, Any], prefix: str = "", taken: Iterable[str] = ()) -> Row:
    row: Row = {}
    for key, value in measures.items():
        name = f"task_{key}" if key in taken else prefix + key
        if isinstance(value, dict):
            row |= _flat(value, f"{name}.")
        elif isinstance(value, list):
            text = json.dumps(value, ensure_ascii=False)
            row[name] = text if len(text) <= LONGEST_CELL else f"{len(value)} items: see the log"
        else:
            row[name] = value
    return row


def online_results(study: Study) -> list[Row]:
    return [
        {
            "task": table.task,
            "robot": table.robot,
            "decoder": table.decoder,
            "subject": row.subject.code if row.subject else None,
            "run": number,
            "started": timezone.localtime(cell["drive"].created_at).isoformat(timespec="seconds"),
            **{key: cell[key] for key in ("successes", "attempts", "success_rate")},
            "void": cell.get("void"),
            "chance_level": cell["drive"].report.get("chance_level"),
            "excluded_because": row.exclusion or None,
            "simulated": table.simulated,
            "rehearsed": table.rehearsed,
            "assisted": table.assisted,
        }
        for table in tables(study)
        for row in table.rows
        for number, cell in enumerate(row.cells, 1)
    ]
