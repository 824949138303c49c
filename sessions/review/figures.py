"""Spectra and desynchronisation of a recording, or of its whole session, kept for their page."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.urls import reverse
from numpy.typing import NDArray

from common.errors import InputError
from decoding.progress import Progress, Report, portion
from sessions.jobs.execution import Execution
from sessions.jobs.models import Job
from sessions.lineage.noting import note
from sessions.recordings.models import Recording
from sessions.recordings.services import open_recording
from sessions.review.freshness import same_inputs
from sessions.review.marking import ready_recording
from sessions.review.work import Work
from sessions.storage import files
from sessions.training.services import inputs_of

if TYPE_CHECKING:
    from decoding.dataset import Labelled

VERSION = 1
FILE_NAME = "classes.npz"


def drawing(row: Recording, pooled: bool) -> Work:
    page = reverse("session_figures" if pooled else "figures", args=[row.pk])
    return Work(
        row, Job.Kind.FIGURES, {"recording": row.pk, "pooled": pooled}, "Figures", page, VERSION
    )


def recordings_for(row: Recording, pooled: bool) -> list[Recording]:
    """Simulated and real EEG are never pooled."""
    if not pooled:
        return [row]
    rows = row.session.recordings.filter(status=Recording.Status.READY, simulated=row.simulated)
    return list(rows.select_related("session"))


def is_out_of_date(job: Job, row: Recording) -> bool:
    now = inputs_of(recordings_for(row, job.arguments["pooled"]))
    return not same_inputs(job.output["inputs"], now)


def of_channel(job: Job, number: int) -> dict[str, Any]:
    """One good channel's change and power, by class."""
    with default_storage.open(f"{job.folder}/{FILE_NAME}") as file, np.load(file) as arrays:
        return {name: _listed(arrays[f"{name}{number}"]) for name in ("change", "power_db")}


def draw(execution: Execution, recording: int, pooled: bool) -> dict[str, Any]:
    from decoding.dataset import Labelled
    from decoding.review.spectra import spectra

    def report(progress: Progress) -> None:
        execution.report(progress.fraction, progress.stage)

    rows = recordings_for(ready_recording(recording), pooled)
    note(execution.job, [row.pk for row in rows])
    data = [Labelled(open_recording(row), row.labels) for row in rows]
    opened = [source.recording for source in data]
    shared = [n for n in opened[0].eeg_channels if all(n in one.eeg_channels for one in opened)]
    if not shared:
        raise InputError("The recordings share no EEG channel. Draw them one at a time.")
    bad = [name for name in shared if any(name in one.bad_channels for one in opened)]
    hz, power = spectra(opened, shared, portion(report, 0, 0.3))
    result = {
        "version": VERSION,
        "inputs": inputs_of(rows),
        "recordings": [row.name for row in rows],
        "simulated": any(one.simulated for one in opened),
        "bad_channels": bad,
        "spectra": {"channels": shared, "hz": hz.tolist(), "power_db": _listed(_decibels(power))},
    }
    good = [name for name in shared if name not in bad]
    try:
        return result | {"classes": _classes(execution.job, data, good, portion(report, 0.3, 1))}
    except InputError as refusal:
        return result | {"problem": str(refusal)}


def _classes(
    job: Job, data: Sequence["Labelled"], channels: Sequence[str], report: Report
) -> dict[str, Any]:
    from decoding.review.desynchronisation import BANDS_HZ, desynchronisation

    found = desynchronisation(data, channels, report)
    arrays: dict[str, Any] = {}
    for number in range(len(channels)):
        arrays[f"change{number}"] = found.change[:, number].astype(np.float32)
        arrays[f"power_db{number}"] = _decibels(found.power[:, number])
    np.savez(content := io.BytesIO(), **arrays)
    files.remove_folder(job.folder)
    default_storage.save(f"{job.folder}/{FILE_NAME}", ContentFile(content.getvalue()))
    return {
        "names": list(found.counts),
        "counts": list(found.counts.values()),
        "left_out": found.left_out,
        "channels": list(channels),
        "hz": found.hz.tolist(),
        "times_s": found.times_s.round(2).tolist(),
        "task_s": found.task_s,
        "baseline_s": found.baseline_s,
        "common_average": found.common_average,
        "bands": [
            {"name": name, "hz": BANDS_HZ[name], "change": _listed(change)}
            for name, change in found.bands.items()
        ],
    }


def _decibels(power: NDArray[np.floating]) -> NDArray[np.floating]:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _listed(values: NDArray[np.floating]) -> Any:
    """For JSON, which has no NaN."""
    listed = values.astype(float).round(1).astype(object)
    listed[~np.isfinite(values)] = None
    return listed.tolist()
