"""What the train and compare forms list, of a study that may be too large to list whole."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import Exists, OuterRef, Prefetch, QuerySet
from django.http import HttpRequest

from frontend.shared.pages import matching
from sessions.comparisons.services import natural_order
from sessions.recordings.models import Recording
from sessions.studies.enrolment import excluded_from
from sessions.studies.models import Session, Study

# Together they stay under the 1,000 fields that Django lets a form send.
MOST_RECORDINGS, MOST_DONORS, MOST_SESSIONS = 100, 240, 220
ORDER = "session__subject__code", "session__date", "session", "name", "pk"
_UNREAD = "files", "traces", "notes", "question", "simulation", "review"


@dataclass
class ForTraining:
    offered: list[Recording]
    donors: list[Recording]
    cut: bool


def usable_in(study: Study) -> QuerySet[Recording]:
    rows = Recording.objects.filter(session__subject__study=study)
    return rows.filter(damage="").exclude(status=Recording.Status.REFUSED).order_by(*ORDER)


def damaged_in(study: Study) -> QuerySet[Recording]:
    """For the forms to name, since they cannot be used."""
    rows = Recording.objects.filter(session__subject__study=study).exclude(damage="")
    return rows.select_related("session__subject").defer(*_UNREAD).order_by(*ORDER)


def whole(rows: QuerySet[Recording]) -> list[Recording]:
    return list(rows.select_related("session__subject").defer(*_UNREAD))


def for_training(
    request: HttpRequest,
    study: Study,
    own: Collection[int],
    narrowed: bool,
    earlier_donors: Collection[int],
) -> ForTraining:
    """The recordings of the subjects in `own`, and the `earlier_donors`, are always listed."""
    usable = usable_in(study)
    included = usable.exclude(session__subject__in=excluded_from(study).values("subject"))
    found = matching(request, included, "session__subject__code")
    others = [] if narrowed else list(found.values_list("pk", flat=True)[: MOST_RECORDINGS + 1])
    labelled = found.filter(status=Recording.Status.READY).exclude(labels={})
    candidates = list(labelled.values_list("pk", flat=True)[: MOST_DONORS + 1])
    offered = usable.filter(session__subject__in=own) | usable.filter(
        pk__in=others[:MOST_RECORDINGS]
    )
    donors = whole(included.filter(pk__in=[*candidates[:MOST_DONORS], *earlier_donors]))
    return ForTraining(
        whole(offered),
        [row for row in donors if row.class_counts],
        cut=len(others) > MOST_RECORDINGS or len(candidates) > MOST_DONORS,
    )


def for_comparing(request: HttpRequest, study: Study) -> tuple[list[Session], QuerySet[Session]]:
    """The sessions to list, and the labelled ones for which there is no room."""
    recordings = Recording.objects.filter(session=OuterRef("pk"))
    sessions = Session.objects.filter(Exists(recordings), subject__study=study)
    sessions = sessions.exclude(subject__in=excluded_from(study).values("subject"))
    sessions = matching(request, sessions, "subject__code").select_related("subject")
    sessions = sessions.prefetch_related(Prefetch("recordings", Recording.objects.defer(*_UNREAD)))
    listed = list(sessions.order_by("subject__code", "date", "pk")[:MOST_SESSIONS])
    rest = sessions.filter(Exists(recordings.exclude(labels={})))
    return (
        sorted(listed, key=lambda one: (natural_order(one.subject.code), one.kind)),
        rest.exclude(pk__in=[one.pk for one in listed]),
    )
