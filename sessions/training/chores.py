"""Long work other than importing and training: a function that a worker calls by name."""

from collections.abc import Callable, Mapping
from pkgutil import resolve_name
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from sessions.jobs import queue
from sessions.jobs.execution import Attempt
from sessions.studies.models import Study
from sessions.training.models import Job

PACKAGES = ("sessions.", "frontend.")

Chore = TypeVar("Chore", bound=Callable[..., Any])

_chores: set[Callable[..., Any]] = set()


def chore(function: Chore) -> Chore:
    """Let a worker call `function(attempt, **arguments)`. What it returns is kept as JSON.

    It may be run again from the start, after a retry or a worker's death.
    """
    _chores.add(function)
    return function


def name_of(function: Callable[..., Any] | str) -> str:
    """As in `Job.chore`."""
    return function if isinstance(function, str) else f"{function.__module__}:{function.__name__}"


@transaction.atomic
def queue_chore(
    study: Study,
    function: Callable[..., Any] | str,
    arguments: Mapping[str, Any],
    *,
    name: str,
    user: User | None,
    back_to: str = "",
    simulated: bool = False,
    priority: int = 0,
) -> Job:
    """Queue a `chore`, unless the same one is waiting already.

    Name it as "module:function" where the web process should not import it.
    """
    waiting = study.jobs.filter(chore=name_of(function), state=Job.State.QUEUED)
    if same := next((job for job in waiting if job.arguments == arguments), None):
        return same
    queue.wake(Job.Queue.IMPORTS)
    return study.jobs.create(
        name=name[:200],
        queue=Job.Queue.IMPORTS,
        chore=name_of(function),
        arguments=dict(arguments),
        back_to=back_to,
        simulated=simulated,
        priority=priority,
        created_by=user,
    )


def run(attempt: Attempt) -> None:
    job = attempt.job
    try:
        function = resolve_name(job.chore) if job.chore.startswith(PACKAGES) else None
    except AttributeError:
        function = None
    if function not in _chores:
        raise InputError(
            f"This worker does not know {job.chore}. Run the same version of bciweb everywhere."
        )
    result = function(attempt, **job.arguments)
    with attempt.storing():
        queue.held(job).update(result=result)
