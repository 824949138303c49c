"""Two linear scores of a short window: whether it holds a gesture, and which."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.channels import position_2d
from decoding.evidence.timeline import HOP_S, RESTING, UNCLEAR, States
from decoding.features.ridge import Array, balance, ridge
from decoding.features.views import BETA, MU, WHOLE, Views
from decoding.transfer import alignment

WINDOW_S = 1.25
VIEW_SHARES = {WHOLE: 2.0, MU: 1.0, BETA: 1.0}
PENALTY = 0.04  # against vectors whose mean square is 1, and rows whose weights sum to 1
BLOCKS = 4
GUARD = round((WINDOW_S + 1) / HOP_S)  # windows on each side of a held-out block
MIRROR_SHARE = 0.15
HAND_AREA_SHARE = 0.7  # of its view's
HAND_AREA_WIDTH = 0.1  # in `position_2d`'s unit: half the way to the next 10-10 site
BENEFIT_OF_DOUBT = 1.0  # added to a member's separation, which a few trials measure poorly


@dataclass(frozen=True)
class Discriminant:
    """Scaled so that, within a class, the difference between two classes' scores has an SD of 1."""

    weights: Array  # views × features × classes
    bias: Array
    held_out: Array  # windows × classes
    separation: float  # d′ of the held-out scores


def learn(
    views: Views, vectors: Array, states: States, commands: Sequence[str]
) -> tuple[Discriminant, Discriminant] | None:
    """For the gesture, and for the command. None if held-out blocks cannot show rest and each."""
    active = np.where(states == UNCLEAR, UNCLEAR, states != RESTING)
    twins = alignment.paired_channels(views.channels)
    opposites = alignment.mirrored_classes(commands)
    features = views.mirrored_features(twins) if twins and opposites else None
    gesture = _discriminant(views, vectors, active, 2, features, [0, 1])
    if gesture is None:
        return None
    resting = gesture.held_out[states == RESTING].mean(axis=0) @ [-1, 1]
    gesture = Discriminant(
        gesture.weights @ [[-1], [1]],
        gesture.bias @ [[-1], [1]] - resting,
        gesture.held_out @ [[-1], [1]] - resting,
        gesture.separation,
    )
    if len(commands) == 1:
        return gesture, Discriminant(0 * gesture.weights, np.zeros(1), 0 * gesture.held_out, 0.0)
    which = np.where(states > RESTING, states - 1, UNCLEAR)
    hands = _hand_areas(views.channels, commands) if opposites else None
    command = _discriminant(views, vectors, which, len(commands), features, opposites, hands)
    return (gesture, command) if command else None


def _discriminant(
    views: Views,
    vectors: Array,
    classes: States,
    n_classes: int,
    features: NDArray[np.intp] | None,
    opposites: Sequence[int] | None,
    expected: Array | None = None,
) -> Discriminant | None:
    """A blend of a ridge regression on each view and, where there are any, the `expected` weights.

    A mirror moves the features to `features`, and the classes to `opposites`.
    """
    known = classes != UNCLEAR
    # Neighbouring windows share most of their samples, so half of them teach as much.
    taught = known & (np.cumsum(known) % 2 == 1)
    folds = [
        (taught & ~np.convolve(block, np.ones(2 * GUARD + 1, bool))[GUARD:-GUARD], block)
        for block in _blocks(classes)
    ]
    if any(len(np.unique(classes[fitted])) < n_classes for fitted, _ in folds):
        return None

    def fit(rows: Array, chosen: NDArray[np.bool_], given: Array | None) -> tuple[Array, Array]:
        rows, shares = rows[chosen], balance(classes[chosen]) / chosen.sum()
        centre, weights = shares @ rows, given
        if weights is None:
            weighted = np.sqrt(shares)[:, None] * (rows - centre)
            targets = np.eye(n_classes)[classes[chosen]] - 1 / n_classes
            size = np.square(weighted).sum() + 1e-12
            weights = ridge(weighted, np.sqrt(shares)[:, None] * targets, PENALTY * size)
            if features is not None:
                weights += MIRROR_SHARE * (weights[features][:, opposites] - weights)
        return weights, -centre @ weights

    members = [(None, 1.0), *([] if expected is None else [(expected, HAND_AREA_SHARE)])]
    weights, bias = np.zeros((*vectors.shape[1:], n_classes)), np.zeros(n_classes)
    held_out = np.zeros((len(classes), n_classes))
    for at, view in enumerate(views.names):
        rows = vectors[:, at]
        for given, share in members:
            scores = np.zeros_like(held_out)
            for fitted, block in folds:
                theirs, offset = fit(rows, fitted, given)
                scores[block] = rows[block] @ theirs + offset
            spread, separation = _spread(scores[known], classes[known])
            factor = share * VIEW_SHARES[view] * max(separation + BENEFIT_OF_DOUBT, 0.01) / spread
            theirs, offset = fit(rows, taught, given)
            weights[at] += factor * theirs
            bias += factor * offset
            held_out += factor * scores
    spread, separation = _spread(held_out[known], classes[known])
    return Discriminant(weights / spread, bias / spread, held_out / spread, separation)


def _blocks(classes: States) -> NDArray[np.bool_]:
    """Each has consecutive windows of every class, even of one that was recorded on its own."""
    numbers, known = np.zeros(len(classes), int), np.flatnonzero(classes != UNCLEAR)
    for one in np.unique(classes[known]):
        own = np.flatnonzero(classes == one)
        numbers[own] = np.arange(len(own)) * BLOCKS // len(own)
    if len(known):  # an unclear window goes with the last known one
        numbers = numbers[known[np.maximum(np.cumsum(classes != UNCLEAR) - 1, 0)]]
    return np.arange(BLOCKS)[:, None] == numbers


def _spread(scores: Array, classes: States) -> tuple[float, float]:
    """The SD within a class of the difference between two classes' scores, and d′."""
    count = scores.shape[1]
    means = np.array([scores[classes == at].mean(axis=0) for at in range(count)])
    squares = balance(classes) @ np.square(scores - means[classes]).sum(axis=1) / len(classes)
    spread = float(np.sqrt(2 * squares / (count - 1))) + 1e-12
    return spread, float(2 * np.trace(means) / (count - 1) / spread)


def _hand_areas(channels: Sequence[str], hands: Sequence[str]) -> Array | None:
    """Weights that need no trials: a hand weakens the rhythms over the opposite motor cortex."""
    if not {"C3", "C4"} <= set(channels):
        return None
    places = np.array([position_2d(name) or (np.nan, np.nan) for name in channels])
    rows, columns = np.triu_indices(len(channels))
    power = {}
    for hand, site in (("left", "C4"), ("right", "C3")):
        steps = np.linalg.norm(places - places[channels.index(site)], axis=1) / HAND_AREA_WIDTH
        near = np.nan_to_num(np.exp(-(steps**2) / 2))
        near /= np.linalg.norm(near)
        power[hand] = near[rows] * near[columns] * np.where(rows == columns, 1, np.sqrt(2))
    weights = -np.array([power[hand] for hand in hands]).T
    return np.asarray(weights - weights.mean(axis=1, keepdims=True))
