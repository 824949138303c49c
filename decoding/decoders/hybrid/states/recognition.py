"""Rest, clench, gaze or imagery: the state recogniser, and the actor-critic after it."""

from functools import partial
from typing import Any

import numpy as np

from decoding.decoders.base import Array, Tensors, part_of, prefixed
from decoding.decoders.hybrid.gestures import Gestures
from decoding.decoders.hybrid.scoring import agreement, state_confusion
from decoding.decoders.hybrid.settings import BAND_HZ, HybridSettings
from decoding.decoders.hybrid.sliding import HISTORY, Mask, spread
from decoding.decoders.hybrid.training_data import TrainingData, verdict
from decoding.decoders.lstm_cnn.classifier import Design, Kind, Recogniser, fit_recogniser
from decoding.progress import Progress, Report, portion

MOST_WINDOWS, MOST_FOR_PAPER = 4000, 8000
PARTIAL_EVERY = 3  # trials


def design_of(kind: Kind, settings: HybridSettings, gestures: Gestures) -> Design:
    sizes = BAND_HZ, settings.rate_hz, len(gestures.states)
    return Design(kind, *sizes, settings.paper, settings.epochs, settings.device)


def _trained_on(data: TrainingData) -> Mask:
    """Ours leaves out most windows that hold part of a gesture and yet are labelled rest.

    One that holds the eyes' return is just like a look's, and they would outvote the looks.
    """
    sliding = data.sliding
    clear = sliding.resting | (sliding.labels > 0) | data.settings.paper
    return clear | (sliding.nearest % PARTIAL_EVERY == 0)


def fit_state_recogniser(
    data: TrainingData, kind: Kind, report: Report, among: Mask | None = None
) -> Tensors:
    sliding, paper = data.sliding, data.settings.paper
    chosen = sliding.each_second & _trained_on(data) & (True if among is None else among)
    rows = spread(chosen, MOST_FOR_PAPER if paper else MOST_WINDOWS)
    labels = sliding.labels[rows]
    return fit_recogniser(
        design_of(kind, data.settings, data.gestures),
        sliding.windows(rows),
        data.gestures.state_indices[labels],
        data.setup.seed,
        finer=np.where((labels > 0) | sliding.resting[rows], labels, -1),
        balanced=False,
        report=report,
    )


def fit_states(data: TrainingData, report: Report) -> tuple[Tensors, dict[str, Any], Array]:
    """Tensors, the verdict on the actor-critic, and every window's out-of-fold probabilities."""
    settings, sliding, gestures = data.settings, data.sliding, data.gestures
    kind = settings.recogniser
    folds = [
        (f, v) for f, v in data.folds if (f & sliding.each_second & _trained_on(data)).sum() > 1
    ]
    edges = np.linspace(0, 0.8, len(folds) + 2).tolist()
    recognised = np.full((len(sliding.ends), len(gestures.states)), 1 / len(gestures.states))
    for at, (fitted, valid) in enumerate(folds):
        part = portion(report, edges[at], edges[at + 1], f"states, inner fold {at + 1}")
        inner = fit_state_recogniser(data, kind, part, fitted)
        classify = Recogniser(design_of(kind, settings, gestures), inner).probabilities
        recognised[valid] = sliding.mapped(classify, np.flatnonzero(valid))
    final = fit_state_recogniser(data, kind, portion(report, edges[-2], 0.8, "states"))

    history, decided = recognised[sliding.history], recognised.copy()
    for at, (fitted, valid) in enumerate(folds):
        report(Progress(0.8 + 0.15 * at / len(folds), "training the actor-critic"))
        decided[valid] = Decider(_fit_decider(data, history, fitted))(history[valid])
    # By kappa: half the trials are rest, so accuracy would reward one that says nothing else.
    scores = (
        agreement(state_confusion(sliding, gestures.state_indices, one.argmax(axis=1)))["kappa"]
        for one in (recognised, decided)
    )
    found = verdict(settings.actor_critic if folds else "off", *scores)
    # Kept even when it is switched off, so that a report can show what it would have done.
    decider = _fit_decider(data, history, np.ones(len(history), dtype=bool))
    tensors = prefixed("recogniser", final) | prefixed("decider", decider)
    return tensors, found, decided if found["used"] else recognised


def _fit_decider(data: TrainingData, history: Array, among: Mask) -> Tensors:
    from decoding.decoders.hybrid.states.actor_critic import train_actor_critic

    states = data.gestures.state_indices[data.sliding.labels]
    among = among & _trained_on(data)
    updates, seed = data.settings.updates, data.setup.seed
    weights = train_actor_critic(history[among], states[among], updates, seed)
    return prefixed("network", weights) | {"n_states": np.array([history.shape[2]])}


class Decider:
    """From windows × their last four probability vectors to windows × states."""

    def __init__(self, tensors: Tensors) -> None:
        from decoding.decoders.hybrid.states.actor_critic import ActorCritic
        from decoding.networks.trainer import restore

        build = partial(ActorCritic, HISTORY, int(tensors["n_states"][0]))
        self._module = restore(build, part_of("network", tensors))

    def __call__(self, history: Array) -> Array:
        return self._module.decide(history)
