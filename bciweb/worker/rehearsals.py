"""The jobs that rehearse a model. They are here because they need both `sessions` and `rig`."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from threadpoolctl import threadpool_limits

from common.errors import InputError
from common.overrides import Overrides
from decoding.model import Model
from decoding.plan import Plan
from decoding.progress import Progress, Report, portion
from decoding.rehearsal.folds import fold_stocks
from decoding.rehearsal.stock import Stock, doubts, held_out, learnt_from
from rig.drive.forecast import forecast
from rig.drive.rehearsal import Asked, rehearse
from rig.drive.virtual import model_for_task
from robots.catalogue import TASKS
from sessions.jobs import queue
from sessions.jobs.execution import Execution, Interrupted
from sessions.recordings.models import Recording
from sessions.review.freshness import is_out_of_date
from sessions.storage import checking
from sessions.training.fitting import labelled, opened, reporter
from sessions.training.models import TrainedModel

LOOK_EVERY_S = 2.0  # in which an idle worker would take what is waiting


def run_rehearsal(
    execution: Execution,
    model: int,
    recordings: list[int],
    labels: dict[str, str] | None,
    recentre: bool | None,
    **asked: Any,
) -> dict[str, Any]:
    loaded = _load(model)[1].with_overrides(Overrides(recentre=recentre))
    loaded = model_for_task(TASKS.get(asked["task"]), loaded, recentre)
    data = [replace(labelled(row), labels=labels or row.labels) for row in _rows(recordings)]
    with threadpool_limits(1):  # a live window is too small to gain from more
        report = reporter(execution, "Rehearsal", 0, 1)
        return rehearse(Asked(**asked), held_out(loaded, data), report)


def run_forecast(
    execution: Execution, model: int, recordings: list[int], basis: str
) -> dict[str, Any]:
    (row, loaded), report = _load(model), _giving_way(execution)
    later = _later(loaded, _rows(recordings))
    stocks = [later] if later else _folds(row, loaded, portion(report, 0, 0.3))
    with threadpool_limits(1):
        result = forecast(stocks, portion(report, 0.3, 1))
    used = {take.span.recording for stock in stocks for take in stock.trials}
    return result | {
        "held_out": "later" if later else "folds",
        "n_recordings": len(used),
        "warnings": list(doubts(later)) if later else [],
    }


def _giving_way(execution: Execution) -> Report:
    """Opening a page starts a forecast, so it waits again when a job that was asked for does.

    The folds that it has fitted stay in the cache.
    """
    job, report = execution.job, reporter(execution, "Forecast", 0, 1)
    looked_s, seen = time.monotonic(), None

    def look(progress: Progress) -> None:
        nonlocal looked_s, seen
        report(progress)
        if time.monotonic() - looked_s < LOOK_EVERY_S:
            return
        looked_s, before, seen = time.monotonic(), seen, queue.next_for(job.queue)
        if seen and seen == before and seen.priority > job.priority:
            queue.give_way(job)
            raise Interrupted

    return look


def _load(pk: int) -> tuple[TrainedModel, Model]:
    if (row := TrainedModel.objects.filter(pk=pk).first()) is None:
        raise Interrupted
    model = Model.load(checking.local_folder(row) / PurePosixPath(str(row.file)).name)
    return row, model.with_overrides(Overrides(confidence=row.confidence))


def _rows(keys: Sequence[int]) -> list[Recording]:
    found = Recording.objects.select_related("session__subject").in_bulk(keys)
    if len(found) < len(keys):
        raise InputError(queue.LOST_A_RECORDING)
    return [found[pk] for pk in keys]


def _later(model: Model, rows: Sequence[Recording]) -> Stock | None:
    """Nobody chose these, so one that turns out to be a copy of training data is passed over."""
    data = [labelled(row) for row in rows]
    data = [source for source in data if not learnt_from(model, source.recording)]
    return held_out(model, data) if data else None


def _folds(row: TrainedModel, model: Model, report: Report) -> list[Stock]:
    if is_out_of_date(row):
        raise InputError("Its recordings have changed since it was trained. Train it again.")
    plan = Plan.parse(row.plan)
    own, lent = (
        list(rows.select_related("session__subject")) for rows in (row.recordings, row.donors)
    )
    _, data, donors = opened(plan, own, lent)
    picked = Overrides(confidence=row.confidence)
    stocks = fold_stocks(model, row.checksum, plan, data, donors, report)
    return [stock.run_as(lambda one: one.with_overrides(picked)) for stock in stocks]
