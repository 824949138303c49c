"""Taking in an ended run's files from its rig, and training on a calibration run."""

import re
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from common.errors import InputError
from common.run_spec import EEG_FOLDER
from decoding.decoders import DECODERS, DEFAULT_DECODER
from decoding.plan import Plan
from decoding.protocols import Protocol
from decoding.trials.defaults import window_in_task
from sessions.imports.adding import add_recording
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.runs.starting import protocol_of, trials_done
from sessions.storage import files
from sessions.storage.pieces import discard, gather
from sessions.studies import audit
from sessions.training.services import queue_training

_FILE_NAME = re.compile(rf"({EEG_FOLDER}/)?\w[\w.-]{{0,99}}", re.ASCII)


def arriving(run: Run, name: str) -> Path:
    """Where a file's pieces gather."""
    if not _FILE_NAME.fullmatch(name):
        raise InputError(f"A run has no file like {name!r}. Update the rig and the server alike.")
    return files.scratch("runs", run.key) / name


def store_run(run: Run, summary: dict[str, Any], sent: list[dict[str, str]]) -> None:
    """Check and keep the files. The rig deletes its copy once this returns, and may ask twice."""
    if not run.files:
        described = [_checked(run, file["name"], file["sha256"]) for file in sent]
        eeg = files.scratch("runs", run.key) / EEG_FOLDER
        if run.session and run.kind == Run.Kind.CALIBRATION and summary["has_eeg"]:
            run.recording = _keep_recording(run, eeg)
            described = [file for file in described if not file["name"].startswith(EEG_FOLDER)]
        for file in described:
            files.store(f"{run.folder}/{file['name']}", arriving(run, file["name"]))
        _close(run, summary, described)
    discard(files.scratch("runs", run.key))


@transaction.atomic
def ask_for_training(run: Run, *, by: User) -> Job | None:
    """A run that is not saved yet has no job until it is."""
    audit.record(by, "asked for training on", run)
    if Run.objects.filter(pk=run.pk, state__in=Run.OPEN).update(train_when_saved=True):
        return None
    run.refresh_from_db()
    return train_on_calibration(run, by)


def train_on_calibration(run: Run, user: User | None) -> Job:
    """Train the protocol's decoder on every part of the calibration run, ahead of other jobs."""
    protocol = protocol_of(run)
    recordings = []
    part: Run | None = run
    while part:
        if part.recording and trials_done(part, part.summary["done"])[0]:
            recordings.append(part.recording)
        part = part.continues
    if not recordings:
        raise InputError(
            "This calibration run has no trials to train on. Resume it, or record another."
        )
    run.job = queue_training(recordings, plan_for(protocol), user=user, urgent=True)
    run.save(update_fields=["job"])
    return run.job


def plan_for(protocol: Protocol) -> Plan:
    """The protocol's decoder, with a window that stays inside the task."""
    decoder = protocol.decoder or DEFAULT_DECODER
    window_s = window_in_task(DECODERS.get(decoder).default_window_s, protocol.task_s)
    if protocol.targets:
        window_s = (0.0, protocol.task_s)
    return Plan.parse({"decoder": decoder, "targets": protocol.targets, "window_s": window_s})


def _checked(run: Run, name: str, sha256: str) -> dict[str, Any]:
    path = gather(arriving(run, name))
    if not path.is_file() or files.sha256(path) != sha256:
        discard(path)
        raise InputError(f"{name} was damaged on its way. It will be sent again.")
    return {"name": name, "size": path.stat().st_size, "sha256": sha256}


def _keep_recording(run: Run, folder: Path) -> Recording:
    assert run.session
    protocol = protocol_of(run)
    recording = add_recording(
        run.session,
        [folder],
        name=f"{protocol.title}, {timezone.localtime(run.created_at):%Y-%m-%d %H.%M}",
        labels={name: name for name in protocol.class_names},
        user=run.created_by,
    )
    if run.simulated:
        Recording.objects.filter(pk=recording.pk).update(simulated=True)
    return recording


@transaction.atomic
def _close(run: Run, summary: dict[str, Any], described: list[dict[str, Any]]) -> None:
    # The rig may have given up on this web process, and been answered by another.
    if Run.objects.select_for_update().get(pk=run.pk).files:
        return
    run.summary, run.files, run.reason = summary, described, summary["reason"]
    run.state = Run.State.FINISHED if summary["ending"] == "finished" else Run.State.FAILED
    run.save(update_fields=["summary", "files", "reason", "state", "recording"])
    if Run.objects.filter(pk=run.pk, train_when_saved=True).exists():
        try:
            train_on_calibration(run, run.created_by)
        except InputError as refusal:
            run.reason += f" Training did not start: {refusal}"
            run.save(update_fields=["reason"])
