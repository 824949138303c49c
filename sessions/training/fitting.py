"""The training job: fit and store the model, so that it can be used at once; then score it."""

import tempfile
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from common.errors import InputError
from decoding.dataset import Fold, Labelled
from decoding.decoders.base import Decoder
from decoding.evaluation import evaluate
from decoding.model import Model
from decoding.plan import Plan
from decoding.progress import Progress
from decoding.rehearsal.folds import keep_fold
from decoding.training import train
from sessions.jobs import queue
from sessions.jobs.execution import Execution
from sessions.recordings.models import Recording
from sessions.recordings.services import open_recording
from sessions.storage import files
from sessions.training import profiles
from sessions.training.models import TrainedModel
from sessions.training.outlines import as_labelled
from sessions.training.services import check_donors, check_recordings, inputs_of, is_earlier_day

FIT_SHARE = 0.3  # of the progress bar: one fit, against one for each fold


def run(execution: Execution) -> None:
    job = execution.job
    plan = Plan.parse(job.plan)
    rows = list(job.recordings.select_related("session__subject"))
    donor_rows = list(job.donors.select_related("session__subject"))
    if len(rows) + len(donor_rows) < job.n_recordings:
        raise InputError("One of this job's recordings has been deleted. Train a new model.")
    check_recordings(rows, plan)
    check_donors(donor_rows, rows, plan)
    execution.report(0, "Opening the recordings")
    rows, data, donors = opened(plan, rows, donor_rows)

    # An earlier execution's model stands, unless a score from today's labels would not be its own.
    stored = job.model
    if stored is None or stored.inputs != inputs_of(rows + donor_rows):
        model = train(plan, data, reporter(execution, "Final model", 0, FIT_SHARE), donors)
        stored = _store(execution, model, rows + donor_rows)
    report = reporter(execution, "Scoring", FIT_SHARE, 1)

    def for_forecast(fold: Fold, decoder: Decoder) -> None:
        if not plan.targets and plan.split not in ("random", "subject"):  # those go unused
            keep_fold(stored.checksum, fold, decoder)

    score = evaluate(plan, data, report, donors, control=True, on_fold=for_forecast)
    with execution.storing():
        TrainedModel.objects.filter(pk=stored.pk).update(score=score)


def opened(
    plan: Plan, rows: Sequence[Recording], donor_rows: Sequence[Recording]
) -> tuple[list[Recording], list[Labelled], list[Labelled]]:
    """The rows with those that lend their profiles, the same opened, and the donors opened."""
    donors = [replace(labelled(row), earlier_day=is_earlier_day(row, rows)) for row in donor_rows]
    every = [*rows, *profiles.lenders(plan, rows)]
    return every, [labelled(row) for row in every], donors


def labelled(row: Recording) -> Labelled:
    return as_labelled(row, open_recording(row))


def reporter(
    execution: Execution, part: str, start: float, end: float
) -> Callable[[Progress], None]:
    def report(progress: Progress) -> None:
        stage = f"{part} · {progress.stage}"
        if progress.epoch is not None:
            execution.add_losses(stage, progress.epoch, progress.train_loss, progress.valid_loss)
        execution.report(start + (end - start) * progress.fraction, stage)

    return report


def _store(execution: Execution, model: Model, rows: Sequence[Recording]) -> TrainedModel:
    job = execution.job
    folder = f"models/{uuid.uuid4().hex}"
    with files.removed_on_failure(folder):
        with tempfile.TemporaryDirectory(dir=files.scratch()) as temporary:
            path = Path(temporary, "weights.model")
            model.save(path)
            checksum = files.sha256(path)
            name = files.store(f"{folder}/{path.name}", path)
        with execution.storing():
            stored = TrainedModel.objects.create(
                study_id=job.study_id,
                name=job.name,
                file=name,
                checksum=checksum,
                card=model.card,
                plan=job.plan,
                inputs=inputs_of(rows),
                curves=execution.curves,
                simulated=model.card["simulated"] or any(row.simulated for row in rows),
                created_by_id=job.created_by_id,
            )
            stored.recordings.set(job.recordings.all())
            stored.donors.set(job.donors.all())
            queue.held(job).update(model=stored, simulated=stored.simulated)
    return stored
