"""Proposing and editing a recording's bad channels and segments. The original is never touched."""

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from common.errors import InputError
from decoding.protocols import ACTIONS
from decoding.review import proposals
from decoding.review.marks import Review
from sessions.jobs.execution import Execution, Interrupted
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.recordings.services import open_whole
from sessions.review.work import Work
from sessions.studies import audit
from sessions.studies.models import Session


@transaction.atomic
def change(
    row: Recording, *, remove: Review, add: Review, by: User | None = None
) -> dict[str, Any]:
    """A change rather than the whole, so that two people reviewing at once lose no mark."""
    row = Recording.objects.select_for_update().get(pk=row.pk)
    _check(row, add)
    marks = Review.parse(row.review)
    names = {one.name for one in remove.channels}
    spans = {(one.start, one.stop) for one in remove.segments}
    channels = [one for one in marks.channels if one.name not in names] + list(add.channels)
    segments = [one for one in marks.segments if (one.start, one.stop) not in spans]
    if add.channels and {one.name for one in channels} >= set(row.summary["eeg_channels"]):
        raise InputError("That would leave no EEG channel. Leave the recording out instead.")
    row.review = Review(channels=tuple(channels), segments=(*segments, *add.segments)).stored()
    Review.parse(row.review)
    row.save(update_fields=["review"])
    audit.record_if_asked(by, "changed the marks of", row)
    return row.review


def has_gestures(row: Recording) -> bool:
    """By the names of the session's events and classes, never by which trial has which."""
    rows = row.session.recordings.all()
    classes = [name for one in rows for name in one.labels.values()]
    # Another event, such as "blink", may be somebody's note of an artefact.
    events = [text for one in rows for text in one.event_counts if text in ACTIONS]
    return proposals.names_gestures(classes + events)


def proposing(row: Recording) -> Work:
    page = reverse("review", args=[row.pk])
    return Work(row, Job.Kind.REVIEW, {"recording": row.pk}, "Review", page, proposals.VERSION)


def basis_of(row: Recording) -> dict[str, Any]:
    """What proposals depend on. Each reading of the file has a cache of its own."""
    return {
        "reading": row.traces["folder"],
        "imagined": row.session.kind == Session.Kind.IMAGINED,
        "named_gestures": has_gestures(row),
    }


def propose(execution: Execution, recording: int, gestures: bool = False) -> dict[str, Any]:
    """`gestures` is the user's word that the jaw or eyes give commands, where no name shows it."""
    row = ready_recording(recording)
    basis = basis_of(row)
    gestures |= basis["named_gestures"]
    found = proposals.propose(
        open_whole(row),
        imagined=basis["imagined"],
        gestures=gestures,
        report=lambda progress: execution.report(progress.fraction, progress.stage),
    )
    return found | {"basis": basis, "gestures": gestures}


def ready_recording(pk: int) -> Recording:
    if (row := Recording.objects.filter(pk=pk).select_related("session").first()) is None:
        raise Interrupted
    if not row.ready:
        raise InputError(f"{row} has not been read. Open its page to see why.")
    return row


def _check(row: Recording, marks: Review) -> None:
    for channel in marks.channels:
        if channel.name not in row.summary["eeg_channels"]:
            raise InputError(f"{row} has no EEG channel {channel.name!r}. Reload the page.")
    if any(one.stop > row.traces["n_samples"] for one in marks.segments):
        raise InputError(
            f"{row} ends at {row.summary['duration_s']:.2f} s. End the segment by then."
        )
