"""Asking a worker for a rehearsal. Its result goes with the model, and with any of its EEG."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from robots.catalogue import TASKS, simulator_named
from robots.tasks.base import Briefing
from sessions.jobs.models import Job
from sessions.jobs.queue import UNASKED, queue_job
from sessions.lineage.models import Origin
from sessions.lineage.noting import note, note_origins
from sessions.recordings.models import Recording
from sessions.runs import rehearsing
from sessions.storage.checking import refuse_if_damaged
from sessions.studies import audit
from sessions.training.models import TrainedModel


@transaction.atomic
def queue_rehearsal(
    model: TrainedModel, rows: Sequence[Recording], asked: Mapping[str, Any], *, by: User
) -> Job:
    """`asked` has the `task`, its `settings`, the `robot`, and what else the job is to take."""
    task = TASKS.get(asked["task"])
    simulator_named(task, asked["robot"])
    rehearsing.check(model, rows)
    task(task.Settings.parse(asked["settings"]), Briefing.of(model.card))
    if unknown := set((asked["labels"] or {}).values()) - set(model.card["classes"]) - {"rest"}:
        raise InputError(
            f"The model has no class {', '.join(sorted(unknown))}. Label events as any of: "
            f"{', '.join(model.card['classes'])}."
        )
    job = queue_about(model, rows, Job.Kind.REHEARSAL, asked, by)
    audit.record(by, "queued", job)
    return job


def queue_about(
    model: TrainedModel,
    rows: Sequence[Recording],
    kind: Job.Kind,
    arguments: Mapping[str, Any],
    user: User,
) -> Job:
    refuse_if_damaged(model)
    job = queue_job(
        model.study,
        kind,
        {"model": model.pk, "recordings": [row.pk for row in rows], **arguments},
        name=f"{kind.label} of {model}",
        user=user,
        back_to=model.get_absolute_url(),
        simulated=model.simulated or any(row.simulated for row in rows),
        priority=UNASKED if kind == Job.Kind.FORECAST else 0,
        queue=Job.Queue.TRAINING,
    )
    note(job, [row.pk for row in rows])
    note_origins(job, Origin.objects.filter(uses__model=model, uses__donor=False), False)
    return job
