"""A page's own job: the newest one, and the newest result."""

from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from sessions.jobs.models import Job
from sessions.jobs.queue import URGENT, queue_job
from sessions.recordings.models import Recording
from sessions.runs.models import Run


@dataclass(frozen=True)
class Work:
    """`about` holds the job's arguments that tell one page's work from another's."""

    row: Recording | Run
    kind: Job.Kind
    about: dict[str, Any]
    title: str
    page: str
    version: int  # of the result

    @property
    def latest(self) -> Job | None:
        return self._jobs.defer("result").first()

    @property
    def done(self) -> Job | None:
        return self._jobs.filter(state=Job.State.DONE, result__version=self.version).first()

    @transaction.atomic
    def start(self, user: User | None, **arguments: Any) -> Job:
        """Queue it, ahead of imports since somebody is looking at its page.

        The last result stays until there is a newer one; all older work goes.
        """
        arguments |= self.about
        latest, done = self.latest, self.done
        if latest and latest.active and latest.arguments == arguments:
            return latest
        self._jobs.exclude(pk=done.pk if done else 0).delete()
        return queue_job(
            self.row.study,
            self.kind,
            arguments,
            name=f"{self.title} of {self.row}",
            user=user,
            back_to=self.page,
            simulated=self.row.simulated,
            priority=URGENT,
        )

    @property
    def _jobs(self) -> QuerySet[Job]:
        same = {f"arguments__{name}": value for name, value in self.about.items()}
        return self.row.study.jobs.filter(kind=self.kind, **same)
