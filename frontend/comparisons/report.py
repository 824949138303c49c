"""A comparison, laid out for its page and its spreadsheets."""

from functools import cached_property
from typing import Any

from decoding.comparison import results
from decoding.comparison.results import ACCURACY, NRMSE, Table
from frontend.shared.downloads import left_out_columns
from sessions.comparisons.models import Cell, Comparison
from sessions.jobs.models import Job
from sessions.jobs.queue import LOST_A_RECORDING
from sessions.lineage.models import Use
from sessions.review.freshness import is_out_of_date

_OF_A_JOB = "name", "state", "fraction", "stage", "error", "cancel_requested", "heartbeat_at"


class Report:
    def __init__(self, comparison: Comparison, metric: str = "") -> None:
        self.comparison = comparison
        shown = ["comparison", "subject", "kind", "decoder", "outcome"]
        shown += [f"job__{name}" for name in _OF_A_JOB]
        self.cells = list(comparison.cells.select_related("job").only(*shown))
        # Read after the cells, so that the tests are never older than the scores beside them.
        comparison.refresh_from_db(fields=["tests"])
        self.tables = comparison.tables(self.cells)
        self.metrics = results.metrics_of(cell.outcome for cell in self.cells)
        self.metric = metric if metric in self.metrics else next(iter(self.metrics), ACCURACY)
        self.title = results.title_of(self.metric)
        self.titles = {name: results.title_of(name) for name in self.metrics}
        self.active = any(cell.job.active for cell in self.cells)
        self.running = [cell.job for cell in self.cells if cell.job.state == Job.State.RUNNING]
        self.unscored = [cell for cell in self.cells if cell.job.can_retry and not cell.outcome]
        self.retriable = [cell for cell in self.unscored if cell.job.error != LOST_A_RECORDING]
        self.n_scored = sum(cell.outcome is not None for cell in self.cells)

    @property
    def fraction(self) -> float:
        shares = [cell.job.fraction if cell.job.active else 1 for cell in self.cells]
        return sum(shares) / max(len(shares), 1)

    @property
    def stalled(self) -> bool:
        return all(job.silent for job in self.running)

    @property
    def failures(self) -> dict[str, list[Cell]]:
        """By message, since one fault often fails a whole row or column."""
        failed: dict[str, list[Cell]] = {}
        for cell in self.unscored:
            if cell.job.state == Job.State.FAILED:
                failed.setdefault(cell.job.error, []).append(cell)
        return failed

    @property
    def stopped_early(self) -> list[str]:
        marked = (cell for cell in self.cells if (cell.outcome or {}).get("stopped_early"))
        return list(dict.fromkeys(cell.subject for cell in marked))

    @property
    def out_of_date(self) -> bool:
        return is_out_of_date(self.comparison)

    @cached_property
    def kinds(self) -> list[dict[str, Any]]:
        return [self._kind(kind, table) for kind, table in self.tables.items()]

    @property
    def figures(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "simulated": self.comparison.simulated,
            "optimistic": self.comparison.optimistic,
            "kinds": {
                kind: {
                    "scores": [
                        {"decoder": name, "subjects": list(table.paired(self.metric)[name])}
                        | {"values": table.values(self.metric)[name], **spread}
                        for name, spread in table.means(self.metric).items()
                    ],
                    "confusions": table.confusions(),
                    "curves": table.curves(),
                }
                for kind, table in self.tables.items()
            },
        }

    def score_rows(self) -> list[list[Any]]:
        """Every cell, scored or not."""
        header = ["subject", "session", "decoder", "state", "paired", "trials", *self.metrics]
        rows: list[list[Any]] = [[*header, "folds_sha256", "error", "excluded_because"]]
        # By job, since a cell keeps the code that its subject had then.
        uses = Use.objects.filter(job__cell__comparison=self.comparison, donor=False)
        exclusions = dict(uses.values_list("job", "subject__participant__exclusion"))
        left_out = {kind: table.left_out(self.metric) for kind, table in self.tables.items()}
        for cell in self.cells:
            outcome = cell.outcome or {}
            paired = bool(outcome) and cell.subject not in left_out[cell.kind]
            values = [outcome.get("values", {}).get(metric) for metric in self.metrics]
            start = [cell.subject, cell.kind, cell.decoder, cell.job.state, paired]
            end = [outcome.get("folds"), cell.job.error, exclusions.get(cell.job.pk)]
            rows.append([*start, outcome.get("n_trials"), *values, *end])
        return self._marked(rows)

    def test_rows(self) -> list[list[Any]]:
        header = "session metric test subjects difference statistic df1 df2 p p_corrected note"
        rows: list[list[Any]] = [list(header.split())]
        for kind, by_metric in ({} if self.active else self.comparison.tests).items():
            for metric, tests in by_metric.items():
                found = [[f"{one['first']} - {one['second']}", one["difference"], one["t"],
                          one["df"], None, one["p"], one["p_bonferroni"]]
                         for one in tests["pairs"]]  # fmt: skip
                if one := tests["anova"]:
                    p_values = one["p"], one["p_greenhouse_geisser"]
                    found.insert(0, ["ANOVA", None, one["f"], *one["df"], *p_values])
                for name, *figures in found or [[None] * 7]:
                    rows.append([kind, metric, name, tests["n_subjects"], *figures, tests["note"]])
        return self._marked(rows)

    def _marked(self, rows: list[list[Any]]) -> list[list[Any]]:
        marks = left_out_columns(self.comparison) | {
            "simulated": self.comparison.simulated,
            "optimistic_split": self.comparison.optimistic,
            "out_of_date": self.out_of_date,
        }
        return [[*rows[0], *marks], *([*row, *marks.values()] for row in rows[1:])]

    def _kind(self, kind: str, table: Table) -> dict[str, Any]:
        left_out = table.left_out(self.metric)
        by_subject: dict[str, list[dict[str, Any]]] = {}
        for cell in self.cells:
            if cell.kind == kind:
                by_subject.setdefault(cell.subject, []).append(self._entry(cell))
        means = {metric: table.means(metric) for metric in self.metrics}
        for subject, entries in by_subject.items():
            values = [entry["value"] for entry in entries if entry["value"] is not None]
            best = (min if self.metric == NRMSE else max)(values, default=None)
            for entry in entries if subject not in left_out else ():
                entry["best"] = entry["value"] == best and not entry["within_chance"]
        entries = [entry for row in by_subject.values() for entry in row]
        return {
            "name": kind,
            "rows": [
                {"subject": subject, "entries": row, "left_out": left_out.get(subject)}
                for subject, row in by_subject.items()
            ],
            "n_paired": len(by_subject) - len(left_out),
            "means": [means.get(self.metric, {}).get(name) for name in table.planned],
            "overview": {
                name: [means[metric].get(name) for metric in self.metrics] for name in table.planned
            },
            "absent": [name for name in table.planned if name not in table.decoders],
            "gaze": any(entry["gaze"] for entry in entries),
            "label_faults": [entry["cell"] for entry in entries if entry["label_faults"]],
            "tests": self.comparison.tests.get(kind, {}).get(self.metric),
            "confused": list(table.confusions()),
        }

    def _entry(self, cell: Cell) -> dict[str, Any]:
        outcome = cell.outcome or {"values": {}}
        return {
            "cell": cell,
            "value": outcome["values"].get(self.metric),
            "within_chance": bool(cell.outcome) and results.within_chance(outcome, self.metric),
            "gaze": outcome.get("gaze"),
            "label_faults": outcome.get("label_faults"),
        }
