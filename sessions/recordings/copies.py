"""Recognising a stored recording in other bytes, as when a study's own export is dropped in."""

import math
from pathlib import Path

import decoding.recording
from common.errors import InputError
from decoding.trials.duplicates import adds_nothing, signal_fingerprint
from decoding.writers.edf import is_our_edf
from decoding.writers.edf_layout import LONGEST_RECORD_S
from sessions.recordings.models import Recording
from sessions.recordings.services import open_whole
from sessions.studies.models import Study


def original_of(opened: decoding.recording.Recording, path: Path, study: Study) -> Recording | None:
    """The study's recording that has all the samples and events of this file."""
    rows = Recording.objects.filter(session__subject__study=study, status=Recording.Status.READY)
    if not is_our_edf(path):  # rounding to 16 bits changes the fingerprint
        rows = rows.filter(summary__fingerprint=signal_fingerprint(opened))
    for row in rows.select_related("session__subject").order_by("pk"):
        same_rate = math.isclose(row.summary["rate_hz"], opened.rate_hz, rel_tol=1e-5)
        if not same_rate or abs(row.summary["duration_s"] - opened.duration_s) > LONGEST_RECORD_S:
            continue
        try:
            if adds_nothing(opened, open_whole(row)):
                return row
        except InputError:
            continue  # a damaged original is no reason to refuse a copy of it
    return None


def whereabouts(name: str, code: str) -> str:
    return f"{name}, which this study has under {code}"
