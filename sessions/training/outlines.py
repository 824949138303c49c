"""Recordings as their import described them, for the checks that need no file opened."""

from collections.abc import Iterable

import numpy as np

import decoding.recording
from decoding.dataset import Labelled
from decoding.review.marks import reviewed
from sessions.recordings.models import Recording


def outlines(rows: Iterable[Recording]) -> dict[int, Labelled]:
    """By key, of those that have been read. Each has all that its job will see, but the samples."""
    read = Recording.objects.filter(pk__in=[row.pk for row in rows], status=Recording.Status.READY)
    whole = read.defer(None).defer("files", "traces").select_related("session__subject")
    return {row.pk: as_labelled(row, _outline(row)) for row in whole}


def as_labelled(row: Recording, recording: decoding.recording.Recording) -> Labelled:
    return Labelled(
        recording,
        row.labels,
        person=row.session.subject.code,
        session=f"{row.session} (#{row.session_id})",
        kind=row.session.kind,
    )


def _outline(row: Recording) -> decoding.recording.Recording:
    summary = row.summary
    recording = decoding.recording.Recording(
        name=row.name,
        rate_hz=summary["rate_hz"],
        n_samples=summary["n_samples"],
        eeg_channels=tuple(summary["eeg_channels"]),
        other_channels=tuple(summary["other_channels"]),
        load=lambda channels, start, stop: np.empty((len(channels), 0), np.float32),
        events=tuple(decoding.recording.Event(**event) for event in row.events),
        gaps=tuple(round(gap_s * summary["rate_hz"]) for gap_s in summary["gaps_s"]),
    )
    return reviewed(recording, row.review)
