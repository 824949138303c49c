"""A model that learnt from every run is rehearsed by its folds: each on what it held out."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from decoding.dataset import Fold, Labelled, Span, TrainingSet, sources_of
from decoding.decoders.base import Decoder, Tensors, part_of, prefixed
from decoding.evaluation.splits import check_folds, make_folds
from decoding.model import Model
from decoding.plan import Plan
from decoding.progress import Report, portion, portions, silent
from decoding.rehearsal.stock import Stock, Take, pooled, stock_of, unmarked
from decoding.training import fit
from decoding.transfer.donor_cache import cached
from decoding.trials.collection import collect, unfitted, window_problem
from decoding.trials.defaults import with_defaults
from decoding.trials.donors import gather_donors
from decoding.trials.profile_sources import with_profiles


def keep_fold(key: str, fold: Fold, decoder: Decoder) -> None:
    """From `evaluate`, so that `fold_stocks` with this `key` need not fit it again."""
    _kept(key, fold, lambda: decoder)


def fold_stocks(
    model: Model,
    key: str,
    plan: Plan,
    data: Sequence[Labelled],
    donors: Sequence[Labelled] = (),
    report: Report = silent,
) -> list[Stock]:
    """`plan`, `data` and `donors` are those that `model` was trained with."""
    if plan.split == "random":  # whose folds learn from each held-out trial's neighbours
        plan = plan.model_copy(update={"split": "recording"})
    plan, data = with_profiles(with_defaults(plan, data), data)
    found = collect(plan, data, silent)
    folds = make_folds(plan, found.trials)
    check_folds(plan, folds, model.card["classes"])

    @cache
    def helpers() -> tuple[TrainingSet, ...]:
        return tuple(gather_donors(plan, donors, data, found, silent).people)

    stocks = []
    for fold, part in portions(report, folds):

        def fitted(fold: Fold = fold, part: Report = part) -> Decoder:
            return fit(
                plan,
                found.channels,
                replace(fold.training, donors=helpers()),
                portion(part, 0, 0.9),
            )

        tensors = _kept(key, fold, fitted)
        decoder = unfitted(plan, found.channels, fold.training)
        decoder.tensors = part_of("fitted", tensors)
        decoder.details = json.loads(tensors["details"].tobytes())
        decoder.prepare()
        decoder = decoder.with_rest(fold.training, portion(part, 0.9, 1))
        stocks.append(_held_out(Model(decoder, model.card), fold, data))
    return stocks


def _kept(key: str, fold: Fold, decoder: Callable[[], Decoder]) -> Tensors:
    def learn() -> Tensors:
        one = decoder()
        details = np.frombuffer(json.dumps(one.details).encode(), np.uint8)
        return prefixed("fitted", one.tensors) | {"details": details}

    windows = (trial.window for trial in fold.test)
    held = [[one.recording.checksum or one.recording.name, one.start] for one in windows]
    return cached({"held_out": held}, {}, learn, model=key)


def _held_out(model: Model, fold: Fold, data: Sequence[Labelled]) -> Stock:
    stocks = []
    for source in sources_of(fold.test):
        # A trial's recording has no events; the one that it was made from has the same samples.
        at = next(at for at, one in enumerate(data) if one.recording.load is source.recording.load)
        stock = stock_of(model, unmarked(data[at]), at + 1)
        windows = [trial.window for trial in fold.test if trial.source is source]
        trials = _in_fold(stock.trials, windows, model.decoder.setup.channels)
        rest = stock.rest
        if any(trial.source is source for trial in fold.training.trials):
            first, last = windows[0].start, windows[-1].stop
            rest = tuple(one for one in rest if first <= one.span.start and one.span.stop <= last)
        stocks.append(Stock(trials, rest))
    return pooled(stocks)


def _in_fold(
    takes: Sequence[Take], held: Sequence[Span], channels: Sequence[str]
) -> tuple[Take, ...]:
    """A trial that was marked as bad is in no fold, so it goes with the last one that is."""
    starts, recording = {window.start for window in held}, held[0].recording
    scored = {
        take: take.window.start in starts
        for take in takes
        if take.window
        and window_problem(replace(take.window, recording=recording), channels) is None
    }
    inside = next(iter(scored.values()), False)
    return tuple(take for take in takes if (inside := scored.get(take, inside)))
