import pytest

from common.errors import InputError
from rig.drive.places import KeptPlaces
from robots.jaco.driver import RosJaco

POSE = [0.2, -0.5, 0.3, 0.0, 0.0, 0.0, 1.0]


def opened(data, **settings):
    robot = RosJaco(RosJaco.Settings(**settings), lambda: 0.0)
    return robot, KeptPlaces(data, "jaco-ros", robot)


def test_places_are_kept_for_that_arm_alone_and_the_mouth_never_is(tmp_path):
    robot, kept = opened(tmp_path)
    robot.taught = {"left": POSE, "mouth": POSE}
    kept.save_if_changed()
    assert opened(tmp_path)[0].taught == {"left": POSE}
    assert opened(tmp_path, port=9091)[0].taught == {}


@pytest.mark.parametrize(("text", "cure"), [('{"version": 2}', "newer"), ('{"vers', "Delete it")])
def test_a_newer_or_damaged_file_is_refused(tmp_path, text, cure):
    robot, kept = opened(tmp_path)
    robot.taught = {"left": POSE}
    kept.save_if_changed()
    (file,) = (tmp_path / "places").iterdir()
    file.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cure):
        opened(tmp_path)
