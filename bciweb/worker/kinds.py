"""What a worker calls for each kind of job.

Each function takes the `Execution` and the job's arguments, and what it returns is kept as the
job's result, in JSON. It may be run again from the start, after a retry or a worker's death.
"""

from collections.abc import Callable
from typing import Any

from bciweb.worker import rehearsals
from frontend.exports.reports import export_study
from sessions.backups import sweeping
from sessions.comparisons import scoring
from sessions.exports import bids, model_files, recordings
from sessions.imports import importing
from sessions.imports.batches import work as batches
from sessions.jobs.models import Job
from sessions.review import figures, marking, playback, run_trials
from sessions.training import fitting

RUNNERS: dict[str, Callable[..., Any]] = {
    Job.Kind.IMPORT: importing.run,
    Job.Kind.TRAINING: fitting.run,
    Job.Kind.CELL: scoring.run,
    Job.Kind.RETEST: scoring.retest,
    Job.Kind.FORECAST: rehearsals.run_forecast,
    Job.Kind.REHEARSAL: rehearsals.run_rehearsal,
    Job.Kind.BATCH_DOWNLOAD: batches.download,
    Job.Kind.BATCH_SURVEY: batches.survey,
    Job.Kind.BATCH_IMPORT: batches.make,
    Job.Kind.REVIEW: marking.propose,
    Job.Kind.FIGURES: figures.draw,
    Job.Kind.PLAYBACK: playback.prepare,
    Job.Kind.RUN_TRIALS: run_trials.keep,
    Job.Kind.MODEL_IMPORT: model_files.take_in,
    Job.Kind.RECORDING_EXPORT: recordings.export,
    Job.Kind.BIDS_EXPORT: bids.export,
    Job.Kind.STUDY_REPORT: export_study,
    Job.Kind.FILE_CHECK: sweeping.check_study,
}
