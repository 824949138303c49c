"""The import job: read a stored file once, and keep what its page needs."""

import uuid
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import decoding.recording
from common.errors import InputError
from common.event_text import plain, respelt
from decoding.readers import describe
from decoding.readers.preview import best_reading, table_preview
from decoding.readers.summary import Spread
from decoding.readers.units import MICROVOLTS_IN
from decoding.review import marks
from decoding.trials.duplicates import signal_fingerprint
from decoding.trials.labels import first_labels
from sessions.imports import simulating
from sessions.imports.adding import NOT_SIMULATED
from sessions.jobs.execution import Execution, Interrupted
from sessions.lineage.digests import Withdrawals
from sessions.lineage.noting import note_samples
from sessions.recordings import copies, services, traces
from sessions.recordings.models import Recording
from sessions.storage import files
from sessions.storage.removing import remove_after_commit

QUESTION_VERSION = 1

Opened = decoding.recording.Recording


def run(execution: Execution) -> None:
    assert execution.job.recording_id, "an import has its recording"
    rows = Recording.objects.filter(pk=execution.job.recording_id)
    if (row := rows.first()) is None:
        raise Interrupted
    if row.simulation and not row.files:
        execution.report(0, "Simulating the participant")
        simulating.make_file(row)
    if not (row.files or row.simulation):
        raise InputError("Its files were erased, since their subject withdrew. Delete it.")
    execution.report(0.05, "Reading the file")
    path = services.path_of(row)
    recording, has_rate = best_reading(path, **services.reading_options(row))
    _trace(execution, row, signal_fingerprint(recording))
    if row.session.simulated and not (recording.simulated or row.simulated):
        raise InputError(NOT_SIMULATED)
    if question := _question(row, path, recording, has_rate):
        with execution.storing():
            rows.update(status=Recording.Status.REFUSED, error=question["text"], question=question)
        return
    is_new_file = not (row.traces or row.simulation)
    if is_new_file and (original := copies.original_of(recording, path, row.study)):
        place = copies.whereabouts(original.name, original.session.subject.code)
        raise InputError(f"It has the same samples as {place}. Delete this copy, and use that.")
    cache = f"{row.folder}/traces-{uuid.uuid4().hex[:12]}"
    try:
        found = _measure(execution, services.as_stored(recording, row), cache)
        found["summary"]["file_simulated"] = recording.simulated  # whatever the row is marked as
        with execution.storing():
            row.refresh_from_db(fields=["labels", "traces", "review"])
            labels = _labels_after(row, recording)
            is_first = not (row.traces or row.review)
            rows.update(
                **found,
                status=Recording.Status.READY,
                labels=labels,
                review=marks.own_review(recording, labels).stored() if is_first else row.review,
            )
            if found["simulated"]:
                row.imports.update(simulated=True)
                row.trainings.update(simulated=True)
            # The earlier cache, and whatever a worker that was killed has left.
            for folder in files.folders_in(row.folder):
                if folder.startswith(f"{row.folder}/traces-") and folder != cache:
                    remove_after_commit(folder)
    except BaseException:
        files.remove_folder(cache if rows.exists() else row.folder)
        raise


def _trace(execution: Execution, row: Recording, fingerprint: str) -> None:
    """Tell the lineage of its samples. Those of a subject who withdrew are erased at once."""
    is_new_file = not (row.traces or row.simulation)
    refusal = is_new_file and Withdrawals(row.study).reason_for([fingerprint])
    with execution.storing():
        if not refusal:
            note_samples(Recording.objects.get(pk=row.pk), fingerprint)  # it may have been moved
            return
        name = "A withdrawn subject’s recording"
        Recording.objects.filter(pk=row.pk).update(name=name, files=[], main_file="", checksum="")
        row.imports.update(name=f"Import {name}")
        row.study.audit_entries.filter(noun="recording", number=row.pk).update(name="")
        row.origins.all().delete()
        remove_after_commit(row.folder)
    raise InputError(f"{refusal} Its files were not kept.")


def needs_an_answer(recording: Opened) -> bool:
    """Before the user has given any."""
    source = recording.source
    return recording.format == "table" or source.stream_in_doubt or source.unit_in_doubt


def _labels_after(row: Recording, recording: Opened) -> dict[str, str]:
    """When a file is read again, an event that the user left without a class stays so."""
    proposed = first_labels(recording)
    given = respelt(row.labels, (event.label for event in recording.events))
    if not row.traces:
        return given or proposed
    seen = set(map(plain, row.event_counts))
    return {text: name for text, name in proposed.items() if text not in seen} | given


def _question(row: Recording, path: Path, recording: Opened, has_rate: bool) -> dict[str, Any]:
    """What the user must say before the file is used. `option` names the field that answers."""
    source = recording.source
    question: dict[str, Any]
    if not has_rate or (recording.format == "table" and not row.confirmed):
        text = "Confirm this table's rate, unit and event column on its page."
        preview = table_preview(path, recording, has_rate, **services.reading_options(row))
        question = {"option": "table", "text": text} | preview
    elif source.stream_in_doubt:
        text = "Several of this file's streams could be the EEG. Choose one on its page."
        question = {"option": "xdf_stream", "text": text, "streams": source.streams}
    elif source.unit_in_doubt:
        text = (
            "The file has no readable unit, and its size does not settle it. Give it on its page."
        )
        question = {"option": "unit", "text": text, "sd": _typical_sd(recording)}
    else:
        return {}
    return question | {"version": QUESTION_VERSION}


def _typical_sd(recording: Opened) -> float:
    """In the file's own numbers, from one second in the middle."""
    middle = recording.n_samples // 2
    second = recording.read(None, middle, middle + max(2, round(recording.rate_hz)))
    size = float(np.median(np.nan_to_num(second, posinf=0, neginf=0).std(axis=1, dtype=float)))
    return size / MICROVOLTS_IN.get(recording.source.unit, 1)


def _measure(execution: Execution, recording: Opened, cache: str) -> dict[str, Any]:
    """The row's fields that come from the samples, in one pass over them."""
    spread = Spread(len(recording.eeg_channels))
    index = traces.build(
        recording,
        cache,
        lambda done: execution.report(0.1 + 0.85 * done, "Preparing the traces"),
        spread.add,
    )
    summary = describe(recording, spread)
    summary["fingerprint"] = signal_fingerprint(recording)
    summary["columns"] = list(recording.source.columns)
    events = summary.pop("events")
    return {
        "summary": summary,
        "events": events,
        "event_counts": dict(sorted(Counter(event["label"] for event in events).items())),
        "traces": index,
        "simulated": recording.simulated,
    }
