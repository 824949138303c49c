"""What the grid reads of its subjects' data, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

from sessions.jobs.models import Job
from sessions.participants.models import PlannedSession, StudyPlan
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.training.models import TrainedModel


def _grouped(rows: Iterable[Any], by: str) -> dict[int, list[Any]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[by]].append(row)
    return groups


class Facts:
    """A simulation, a replay or a rehearsal is no step of a real person's."""

    def __init__(self, study_plan: StudyPlan, subjects: Sequence[int]) -> None:
        self.versions = {one.pk: one for one in study_plan.study.plans.order_by("number")}
        links = PlannedSession.objects.filter(session__subject__in=subjects)
        self.links = {
            (subject, step): (session, self.versions[version])
            for subject, step, session, version in links.values_list(
                "session__subject", "step", "session", "plan"
            )
        }
        recordings = Recording.objects.filter(session__in=links.values("session"))
        recordings = recordings.exclude(simulated=True, session__subject__simulated=False)
        self.recordings = _grouped(
            recordings.values("pk", "session", "status", "labels", "event_counts", "created_at"),
            "session",
        )
        runs = study_plan.study.runs.order_by("pk")
        calibrations = runs.filter(session__in=links.values("session"), state__in=Run.OPEN)
        self.calibrations = dict(calibrations.values_list("session", "pk"))
        drives = runs.filter(subject__in=subjects).exclude(simulated=True, subject__simulated=False)
        drives_of = drives.values(
            *("pk", "subject", "state", "decoder", "summary__report__attempts", "created_at"),
            *("spec__plan__robot", "spec__plan__task", "spec__source__kind"),
        )
        self.drives = _grouped(
            (run for run in drives_of if run["spec__source__kind"] not in ("replay", "rehearsal")),
            "subject",
        )
        # One that also learnt from anyone else's recordings is no subject's own.
        own = TrainedModel.objects.filter(recordings__in=recordings)
        queued = Job.objects.filter(model=OuterRef("pk")).order_by("pk").values("created_at")[:1]
        models = TrainedModel.objects.filter(pk__in=own.values("pk")).annotate(
            asked_at=Coalesce(Subquery(queued), "created_at")
        )
        self.models = self._by_inputs(models, "card__decoder", "asked_at")
        its = Job.objects.filter(recordings__in=recordings, kind=Job.Kind.TRAINING)
        jobs = Job.objects.filter(pk__in=its.values("pk")).exclude(state=Job.State.DONE)
        self.jobs = self._by_inputs(jobs, "plan__decoder", "state")

    @staticmethod
    def _by_inputs(rows: Any, decoder: str, *more: str) -> dict[Any, list[dict[str, Any]]]:
        """For each decoder and set of recordings, the newest first."""
        pairs = rows.order_by("-pk").values("pk", "recordings", decoder, *more)
        found = defaultdict(list)
        for group in _grouped(pairs, "pk").values():
            found[group[0][decoder], frozenset(one["recordings"] for one in group)].append(group[0])
        return found
