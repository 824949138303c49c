"""Preparing a stored run for playing back: its log in parts, and its EEG on the same clock."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.urls import reverse

from common.errors import InputError
from common.run_spec import EEG_FOLDER, LOG_FILE
from sessions.jobs.execution import Execution, Interrupted
from sessions.jobs.models import Job
from sessions.recordings import traces
from sessions.recordings.models import Recording
from sessions.review import run_log
from sessions.review.work import Work
from sessions.runs.models import Run
from sessions.storage import checking, files

VERSION = 1
PARTS = "parts.json"
LOG_SHARE = 0.4  # of the progress bar


def preparing(run: Run) -> Work:
    # A calibration run's EEG is its recording's, and follows that one's unit and deletion.
    kept = run.recording if run.kind == Run.Kind.CALIBRATION else None
    about = {"run": run.pk} | ({"recording": kept.pk, "unit": kept.unit} if kept else {})
    return Work(
        run, Job.Kind.PLAYBACK, about, "Playback", reverse("playback", args=[run.pk]), VERSION
    )


def part(job: Job, number: int) -> bytes:
    """As JSON, the entries that set the state during one `PART_S` of the run."""
    offsets = job.output["offsets"]
    if number + 1 >= len(offsets):
        raise InputError("The run is not that long. Reload the page.")
    with default_storage.open(f"{job.folder}/{PARTS}") as file:
        file.seek(offsets[number])
        return bytes(file.read(offsets[number + 1] - offsets[number]))


def eeg_files(run: Run) -> list[dict[str, Any]]:
    return [file for file in run.files if file["name"].startswith(f"{EEG_FOLDER}/")]


def eeg_folder(run: Run) -> Path:
    """A drive's EEG on this machine."""
    return checking.local_folder(run) / EEG_FOLDER


def prepare(execution: Execution, run: int, recording: int = 0, unit: str = "") -> dict[str, Any]:
    if (row := Run.objects.filter(pk=run).first()) is None:
        raise Interrupted
    folder = execution.job.folder
    files.remove_folder(folder)
    name = default_storage.save(f"{folder}/{PARTS}", ContentFile(b""))
    with (
        (checking.local_folder(row) / LOG_FILE).open("rb") as log,
        default_storage.open(name, "wb") as out,
    ):
        parts, lanes = run_log.Parts(out), run_log.Lanes()
        start_s, seconds = None, 0.0
        for entry in run_log.entries(log):
            if entry["kind"] == "start":
                start_s = entry["clock_s"]
            seconds = max(seconds, entry["time_s"])
            execution.report(LOG_SHARE * seconds / (row.summary["seconds"] or 1), "Reading the log")
            parts.add(entry)
            lanes.add(entry)
        eeg = _eeg(execution, row, recording, unit, start_s) if row.summary["has_eeg"] else {}
        if "traces" in eeg:
            # After a crash, the EEG may go on beyond the log's last entry.
            seconds = max(seconds, eeg["traces"]["n_samples"] / eeg["traces"]["rate_hz"])
        parts.close(seconds)
    return eeg | {
        "version": VERSION,
        "seconds": seconds,
        "part_s": run_log.PART_S,
        "offsets": parts.offsets,
        "lanes": lanes.close(seconds),
        "classes": sorted(lanes.classes),
        "notes": lanes.notes,
    }


def _eeg(
    execution: Execution, run: Run, recording: int, unit: str, start_s: float | None
) -> dict[str, Any]:
    """The traces and events, or why there are none: the rest plays without them."""
    from decoding.review.run_clock import on_run_clock

    if kept := Recording.objects.filter(pk=recording).first():
        folder = checking.local_folder(kept)
    elif eeg_files(run):
        folder = eeg_folder(run)
    else:
        return {"no_eeg": "Its recording has been deleted."}
    if start_s is None:
        return {"no_eeg": "The first line of its log is damaged, so the EEG has no clock."}
    try:
        eeg = on_run_clock(folder, start_s, unit or None)
    except InputError:
        return {"no_eeg": "None of its EEG reached the disk in a form that can be read."}

    def report(done: float) -> None:
        execution.report(LOG_SHARE + (1 - LOG_SHARE) * done, "Preparing the traces")

    index = traces.build(eeg, f"{execution.job.folder}/traces", report)
    return {"traces": index, "events": [asdict(event) for event in eeg.events]}
