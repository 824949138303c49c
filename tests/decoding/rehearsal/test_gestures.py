"""The hybrid decoder remembers more than a window, and reads steps in the signal's level."""

import pytest

from decoding.prediction import likeliest
from decoding.rehearsal.stock import held_out
from rig.drive.rehearsal import Asked, rehearse
from tests.decoding.decoders.hybrid.acted import QUICK, calibration_run, labelled, usual_model
from tests.decoding.rehearsal.test_participants import answers

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def stock():
    return held_out(usual_model(), [labelled(calibration_run(7, QUICK))])


def test_a_cued_look_is_found(stock):
    found = answers(stock, ["look_left", "look_right"] * 5)
    assert sum(likeliest(step.probabilities) == take.class_name for take, _, step in found) >= 9


def test_joins_neither_hide_gestures_nor_make_them():
    stock = held_out(usual_model(), [labelled(calibration_run(7))])
    result = rehearse(Asked("commands", 12, {"lead_in_s": 8}), stock)
    assert result["successes"] >= 10
    assert result["false_commands"] <= 2
