"""Opening a recording, and labelling it."""

import dataclasses
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.contrib.auth.models import User
from django.db import transaction

from sessions.recordings.models import Recording
from sessions.storage import checking, files
from sessions.studies import audit

if TYPE_CHECKING:
    import decoding.recording


def open_recording(row: Recording) -> "decoding.recording.Recording":
    """What training and scoring see: without the channels and segments marked as bad."""
    from decoding.review.marks import reviewed

    return reviewed(open_whole(row), row.review)


def open_whole(row: Recording) -> "decoding.recording.Recording":
    """The recording's samples and events, with the user's corrections. Not for the web process."""
    from decoding.readers import former, read

    # Its page, labels, marks and models go by what its import found.
    options = reading_options(row)
    if former.is_from_earlier_rules(row.summary):
        options["unit"] = options["unit"] or row.summary.get("unit")
        opened = former.with_former_time(read(path_of(row), **options), row.summary, row.events)
    else:
        opened = former.with_former_labels(read(path_of(row), **options), row.events)
    return as_stored(former.as_summarised(opened, row.summary), row)


def path_of(row: Recording) -> Path:
    """The original on this machine, checked, with its companions beside it."""
    return checking.local_folder(row) / row.main_file


def reading_options(row: Recording) -> dict[str, Any]:
    """For `read`. The checksum saves it a pass over the samples, unless they are in parts."""
    in_parts = sum(file["stored_as"].lower().endswith(".fif") for file in row.files) > 1
    checksum = None if in_parts else row.checksum
    return corrections_of(row) | {"checksum": checksum, "cache": files.cache_of(row.folder)}


def corrections_of(row: Recording) -> dict[str, Any]:
    reading = dict(row.reading)
    if row.plain_table:
        plain = {"board": "none", "axes": "samples-channels"}
        reading["variables"] = plain | reading.get("variables", {})
    return reading | {
        "unit": row.unit or None,
        "rate_hz": row.rate_hz,
        "event_column": row.event_column or None,
        "xdf_stream": row.xdf_stream or None,
    }


def as_stored(
    opened: "decoding.recording.Recording", row: Recording
) -> "decoding.recording.Recording":
    return dataclasses.replace(opened, name=row.name, simulated=opened.simulated or row.simulated)


def with_same_layout(row: Recording) -> list[Recording]:
    """The study's others to which its corrections could apply: those that ask the same question,
    or else those that were read alike.
    """
    others = Recording.objects.filter(session__subject__study=row.study).exclude(pk=row.pk)
    if row.question:
        waiting = others.filter(question__option=row.question["option"])
        likeness = likeness_of(row.question)
        return [other for other in waiting if likeness and likeness_of(other.question) == likeness]
    alike = others.filter(
        status=Recording.Status.READY, summary__layout=row.summary.get("layout", "")
    )
    return list(alike.only("name"))


def likeness_of(question: Mapping[str, Any]) -> str:
    """The same for questions that one answer fits. Empty if that cannot be told."""
    layout = question.get("columns") or question.get("layout")
    size = round(math.log10(question["sd"]) / 3) if question.get("sd") else None
    facts = [question.get(key) for key in ("option", "rate_hz", "unit")]
    return json.dumps([layout, size, *facts]) if layout else ""


def with_same_events(row: Recording) -> list[Recording]:
    """The session's other recordings to which this one's label map could apply."""
    others = row.session.recordings.filter(status=Recording.Status.READY).exclude(pk=row.pk)
    return [other for other in others if other.event_counts.keys() == row.event_counts.keys()]


@transaction.atomic
def set_labels(
    rows: Sequence[Recording], labels: Mapping[str, str], *, by: User | None = None
) -> None:
    Recording.objects.filter(pk__in=[row.pk for row in rows]).update(labels=dict(labels))
    for row in rows:
        row.labels = dict(labels)
        audit.record_if_asked(by, "labelled or corrected", row)
