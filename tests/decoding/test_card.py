import json

import pytest
from pydantic import TypeAdapter

from decoding.card import Card, Score, check, check_score
from decoding.dataset import Labelled
from decoding.evaluation import evaluate
from decoding.plan import Plan
from decoding.protocols import PROTOCOLS
from decoding.simulation import simulate
from decoding.training import train
from tests.decoding.planted import labelled, planted, runs


def assert_declared(kind, found):
    """Every key, at any depth, is declared and has its type. Validating drops any other."""
    check(kind, found)
    assert TypeAdapter(kind).validate_python(found) == json.loads(json.dumps(found))


@pytest.fixture(scope="module")
def of_classes():
    plan, data, donors = Plan(decoder="tangent"), runs(), [labelled(planted(5), person="B")]
    return evaluate(plan, data, donors=donors, control=True), train(plan, data, donors=donors).card


@pytest.fixture(scope="module")
def of_velocity():
    short = (
        PROTOCOLS.get("cursor")
        .with_trials(5)
        .edited(
            phases=[{"kind": "task", "seconds": 5, "shows_cue": True}], montage=["F7", "C3", "P3"]
        )
    )
    data = [Labelled(simulate(short), {name: name for name in short.class_names})]
    plan = Plan(decoder="mlr", targets=short.targets)
    return evaluate(plan, data), train(plan, data).card


def test_real_scores_and_cards_have_just_the_declared_keys(of_classes, of_velocity):
    assert of_classes[0]["control"] and of_classes[1]["donors"]
    assert of_velocity[0]["eye_correlation"] and of_velocity[1]["recordings"][0]["simulation"]
    for score, card in of_classes, of_velocity:
        assert_declared(Score, score)
        assert_declared(Card, card)
        check_score(score, card)


@pytest.mark.parametrize(
    "change",
    [
        {"above_chance": "yes"},
        {"n_trials": "10"},
        {"pooled_nrmse": float("nan")},
        {"nrmse": {"vel_x": 0.2}},
        {"window_s": [0.0]},
        {"seed": 1},
        {"own": json.loads("[" * 300 + "]" * 300)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_score_with_a_wrong_value_is_refused(of_velocity, change):
    score, card = of_velocity
    with pytest.raises(ValueError):
        check_score(score | change, card)


@pytest.mark.parametrize("key", ["optimistic", "pooled_correlation", "nrmse", "folds"])
def test_a_score_that_lacks_a_key_is_refused(of_velocity, key):
    score, card = of_velocity
    with pytest.raises(ValueError):
        check_score({name: one for name, one in score.items() if name != key}, card)
