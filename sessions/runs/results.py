"""A study's online results: for each task, a table of subjects by runs."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean, stdev
from typing import Any

from django.db.models import F

from robots.catalogue import ROBOTS, TASKS
from sessions.runs.models import Run
from sessions.runs.starting import KEYS
from sessions.studies.enrolment import excluded_from
from sessions.studies.models import Study, Subject


@dataclass
class Row:
    subject: Subject | None
    exclusion: str = ""  # its reason: the row is shown, but is in no mean
    cells: list[dict[str, Any]] = field(default_factory=list)  # a task's score for each run

    @property
    def rate(self) -> float:
        """Over attempts, so that a run that was cut short weighs no more than its share."""
        return sum(one["successes"] for one in self.cells) / sum(
            one["attempts"] for one in self.cells
        )

    @property
    def sd(self) -> float | None:
        return _sd([one["success_rate"] for one in self.cells])


@dataclass
class Table:
    """Results that differ in any of the first seven fields are never averaged together."""

    task: str
    robot: str
    decoder: str
    simulated: bool
    rehearsed: bool
    assisted: bool
    goals: int  # of `choose`, and otherwise 0
    chance_levels: set[float] = field(default_factory=set)
    void: int = 0
    rows: list[Row] = field(default_factory=list)

    @cached_property
    def columns(self) -> range:
        return range(max(len(row.cells) for row in self.rows))

    @property
    def chance_level(self) -> float | None:
        return max(self.chance_levels, default=None)

    @property
    def rates(self) -> list[float]:
        return [row.rate for row in self.rows if not row.exclusion]

    @property
    def rate(self) -> float | None:
        return fmean(self.rates) if self.rates else None

    @property
    def sd(self) -> float | None:
        return _sd(self.rates)


def tables(study: Study) -> list[Table]:
    """Every scored run counts, in the order in which they were made. Nothing is picked."""
    found: dict[tuple[str, str, str, bool, bool, bool, int], Table] = {}
    rows: dict[tuple[object, int | None], Row] = {}
    exclusions = dict(excluded_from(study).values_list("subject", "exclusion"))
    drives = study.runs.filter(kind=Run.Kind.DRIVE).select_related("subject")
    for run in (
        drives.defer("summary", "files").annotate(report=F("summary__report")).order_by("pk")
    ):
        if not (report := run.report):
            continue
        plan = run.spec["plan"]
        task, robot = TASKS.title(plan["task"]), ROBOTS.title(plan["robot"])
        decoder = run.decoder or (run.model.card["decoder"] if run.model else "")
        key = (
            task,
            robot,
            decoder,
            run.simulated,
            run.rehearsed,
            _assisted(report),
            report.get("goals") or 0,
        )
        table = found.setdefault(key, Table(*key))
        table.void += report["void"]
        if report.get("chance_level") is not None:
            table.chance_levels.add(report["chance_level"])
        cells = [one | {"drive": run} for one in report.get("runs", [report]) if one["attempts"]]
        if row := rows.get((key, run.subject_id)):
            row.cells += cells
        elif cells:
            rows[key, run.subject_id] = Row(
                run.subject, exclusions.get(run.subject_id or 0, ""), cells
            )
            table.rows.append(rows[key, run.subject_id])
    for table in found.values():
        table.rows.sort(key=lambda row: _natural(row.subject))
    return [table for _, table in sorted(found.items()) if table.rows]


def _assisted(report: dict[str, Any] | None) -> bool:
    """A report that does not say is from before there was assistance, or of a task without it."""
    return bool(report and report.get("assisted"))


def _sd(rates: list[float]) -> float | None:
    return stdev(rates) if len(rates) > 1 else None


def _natural(subject: Subject | None) -> tuple[bool, int, str]:
    """S2 before S10."""
    code = subject.code if subject else ""
    return subject is None, len(code), code


def reference_for(run: Run, same: Collection[str]) -> Run | None:
    """The study's latest scored run on keys with this robot, task, assistance and settings."""

    def conditions(one: Run) -> list[Any]:
        plan = one.spec["plan"]
        settings = [plan["task_settings"].get(name) for name in same]
        return [plan["robot"], plan["task"], _assisted(one.summary.get("report")), *settings]

    for other in run.study.runs.filter(decoder=KEYS).exclude(pk=run.pk).order_by("-pk"):
        scored = (other.summary.get("report") or {}).get("attempts")
        if scored and conditions(other) == conditions(run):
            return other
    return None
