import pytest

from common.errors import InputError
from robots.cursor.tasks.settings import CursorSettings
from robots.cursor.tasks.steering import Steering
from robots.tasks.base import Briefing, Decision

REACH = ("left", "right", "forward", "backward", "up", "down")


def steering(classes=(), axes=(), **settings):
    return Steering(CursorSettings(**settings), Briefing(classes, axes))


@pytest.mark.parametrize(
    ("classes", "left_right_top_bottom"),
    [
        (("rest", "right", "left"), ("left", "right", None, None)),
        (("down", "up"), (None, None, "up", "down")),
        (("rest", "rotate_90", "rotate_180"), ("rotate_90", "rotate_180", None, None)),
        (("feet", "left_hand"), ("left_hand", "feet", None, None)),
        (("left", "right", "forward"), ("left", "right", None, None)),
        (
            ("tongue", "Right hand", "feet", "Left hand"),
            ("Left hand", "Right hand", "tongue", "feet"),
        ),
        (("cup", "bright"), ("cup", "bright", None, None)),
        (REACH, ("left", "right", "up", "down")),
    ],
)
def test_classes_get_their_sides(classes, left_right_top_bottom):
    sources = steering(classes).sources
    assert tuple(map(sources.get, ("left", "right", "top", "bottom"))) == left_right_top_bottom


def test_two_classes_can_steer_whatever_their_names():
    assert len(steering(("left", "up")).sides) == 2


def test_an_axis_is_one_probability_less_another():
    chosen = steering(REACH, top_class="forward", bottom_class="backward")
    probabilities = dict(zip(REACH, (0.1, 0.4, 0.05, 0.25, 0.2, 0), strict=True))
    assert chosen.push(Decision(probabilities=probabilities)) == pytest.approx((0.3, -0.2))
    assert chosen.push(Decision()) is None


@pytest.mark.parametrize(
    ("axes", "settings", "push"),
    [
        (("vel_y", "vel_x"), {}, (2, 1)),
        (("vel_x", "vel_y", "vel_z"), {}, (1, 3)),
        (("vel_x", "vel_y", "vel_z"), {"y_from": "vel_y"}, (1, 2)),
        (("vel_y",), {}, (0, 1)),
        (("speed",), {}, (1, 0)),
    ],
)
def test_velocities_get_their_axes(axes, settings, push):
    decision = Decision(velocity=(1, 2, 3)[: len(axes)])
    assert steering(axes=axes, **settings).push(decision) == push


@pytest.mark.parametrize(
    ("classes", "settings", "words"),
    [
        (("rest", "blink"), {}, "Train one"),
        (("left", "right"), {"top_class": "feet"}, "left, right"),
        (("left", "right"), {"left_class": "left", "right_class": "left"}, "different"),
        (("left", "right", "feet"), {"top_class": "feet"}, "bottom target"),
    ],
)
def test_what_cannot_steer_is_refused(classes, settings, words):
    with pytest.raises(InputError, match=words):
        steering(classes, **settings)
