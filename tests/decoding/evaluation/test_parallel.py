"""Folds that other processes fit give the score that this one would."""

import os

import psutil
import pytest

from common.errors import InputError
from decoding.evaluation import evaluate, parallel
from decoding.plan import Plan
from tests.bciweb.waiting import wait_for
from tests.decoding.planted import runs

PLAN = Plan.parse({"decoder": "hf-cnn", "settings": {"epochs": 2, "stage_epochs": 1}})


@pytest.fixture(scope="module")
def data():
    return runs(3)


@pytest.fixture
def two_cores(monkeypatch):
    """The folds that were fitted here. The first waits until a helper has taken one."""
    here, fit, enter = [], parallel.fit, parallel.FoldFitter.__enter__

    def entered(self):
        enter(self)
        wait_for(lambda: self._elsewhere)
        return self

    monkeypatch.setattr(parallel, "usable_cores", lambda: 2)
    monkeypatch.setattr(parallel, "_room_for_helpers", lambda: 1)
    monkeypatch.setattr(parallel.FoldFitter, "__enter__", entered)
    monkeypatch.setattr(parallel, "fit", lambda *given: here.append(given[2]) or fit(*given))
    return here


def test_a_helper_gives_the_same_weights_and_score(data, request):
    alone = evaluate(PLAN, data)
    here = request.getfixturevalue("two_cores")
    assert evaluate(PLAN, data) == alone
    assert 0 < len(here) < len(alone["folds"])


def test_the_folds_of_a_helper_that_dies_are_fitted_here(data, two_cores, monkeypatch):
    monkeypatch.setattr(parallel, "_fit_in_helper", lambda *_: os._exit(1))
    assert len(evaluate(PLAN, data)["folds"]) == len(two_cores)


def helpers():
    """Not the trackers of semaphores, which last as long as this process."""
    children = psutil.Process().children()
    return {child for child in children if "resource_tracker" not in " ".join(child.cmdline())}


def test_a_failure_here_ends_the_helper(data, two_cores):
    def refuse(progress):
        if "fold" in progress.stage:
            raise InputError("Cancelled.")

    before = helpers()
    with pytest.raises(InputError, match="Cancelled"):
        evaluate(PLAN, data, refuse)
    assert helpers() <= before
