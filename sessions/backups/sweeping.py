"""Checking every stored file of a study, or of the whole installation."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from sessions.jobs.execution import Execution
from sessions.jobs.models import Job
from sessions.jobs.queue import queue_job
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.storage import checking
from sessions.storage.inventory import NOUNS, Finding
from sessions.storage.outages import is_outage
from sessions.studies.models import Study
from sessions.training.models import TrainedModel


def rows_with_files(study: Study | None = None, only_damaged: bool = False) -> list[QuerySet[Any]]:
    shown = "name", "simulated", "damage"
    by_way_to_study: list[tuple[str, QuerySet[Any]]] = [
        (Recording.study_path, Recording.objects.only(*shown, "folder", "files", "status")),
        ("study", TrainedModel.objects.only(*shown, "file", "checksum")),
        ("study", Run.objects.only(*shown, "key", "files")),
    ]
    found = [rows.filter(**{way: study}) if study else rows for way, rows in by_way_to_study]
    return [rows.exclude(damage="") for rows in found] if only_damaged else found


def rows_of(findings: Iterable[Finding]) -> list[QuerySet[Any]]:
    keys = {(one.table, one.pk) for one in findings}
    return [
        rows.filter(pk__in=[pk for table, pk in keys if table == rows.model._meta.db_table])
        for rows in rows_with_files()
    ]


def sweep(
    tables: Iterable[QuerySet[Any]], report: Callable[[float], None] = lambda done: None
) -> tuple[int, list[Finding]]:
    """Read every byte, and note the result on each row. Returns how many files, and the faulty."""
    rows = [row for table in tables for row in table.order_by("pk")]
    n_files, findings = 0, []
    for number, row in enumerate(rows):
        stored = checking.files_of(row)
        n_files += len(stored)
        try:
            faults = checking.examine(row, partial(report, number / len(rows)))
        except OSError as error:
            if is_outage(error):
                raise
            faults = dict.fromkeys(stored, f"could not be checked: {error.strerror}")
        # One that was deleted meanwhile has lost nothing.
        if faults and type(row).objects.filter(pk=row.pk).exists():
            table = row._meta.db_table
            findings += [Finding(table, row.pk, row.name, *fault) for fault in faults.items()]
    return n_files, findings


def checks_of(study: Study) -> QuerySet[Job]:
    return study.jobs.filter(kind=Job.Kind.FILE_CHECK)


@transaction.atomic
def queue_check(study: Study, user: User | None, *, only_damaged: bool = False) -> Job:
    checks_of(study).exclude(state__in=Job.ACTIVE).delete()
    return queue_job(
        study,
        Job.Kind.FILE_CHECK,
        {"only_damaged": only_damaged},
        name="Check the stored files",
        user=user,
        back_to=reverse("stored_files", args=[study.pk]),
    )


def check_study(execution: Execution, only_damaged: bool) -> dict[str, Any]:
    """The result has no file's name, which may be a person's and must go when its row goes."""
    rows = rows_with_files(execution.job.study, only_damaged)
    n_files, findings = sweep(rows, lambda done: execution.report(done, "Reading the files"))
    damaged = [{"kind": NOUNS[one.table], "id": one.pk, "fault": one.fault} for one in findings]
    return {"files": n_files, "damaged": damaged}
