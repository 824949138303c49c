"""A page's own chore: the newest attempt at it, and the newest result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.signals import post_delete
from django.dispatch import receiver

from sessions.jobs.queue import URGENT
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.training.chores import name_of, queue_chore
from sessions.training.models import Job


@dataclass(frozen=True)
class Work:
    """`about` holds the chore's arguments that tell one page's work from another's."""

    row: Recording | Run
    function: Callable[..., Any]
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
        return queue_chore(
            self.row.study,
            self.function,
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
        return self.row.study.jobs.filter(chore=name_of(self.function), **same)


@receiver(post_delete, sender=Run)
def _remove_what_was_made_from(instance: Run, **_: Any) -> None:
    """Nothing of a person's EEG outlives it. The lineage does the same for a recording."""
    own = Job.objects.filter(study=instance.study_id, chore__startswith=f"{__package__}.")
    own.filter(arguments__run=instance.pk).delete()
