"""How `bench hybrid` and `bench looks` count. They themselves take minutes."""

from bciweb.benchmarks.robots.hybrid import _matched
from bciweb.benchmarks.robots.looks import tally
from bciweb.cli import main


def test_each_gesture_takes_one_timely_command_and_the_others_are_listed():
    commands = [(1.25, "clench"), (1.5, "clench"), (5.0, "look_right"), (9.0, "look_down")]
    found = _matched(commands, [(1.0, "clench"), (4.0, "look_left"), (6.0, "look_down")])
    assert {name: s for name, s in found["delays_s"].items() if s} == {"clench": [0.25]}
    assert found["others"] == commands[1:]


def test_it_explains_a_bad_length_of_rest(capsys):
    assert main(["bench", "hybrid", "--idle-min", "0"]) == 2
    assert "Give 0.1 to 240 minutes" in capsys.readouterr().err


def test_a_look_with_a_command_the_other_way_is_wrong_even_beside_the_right_one():
    commands = [(1.5, "left"), (4.5, "left"), (5.2, "right"), (9.0, "left")]
    counts = tally(commands, [(1.0, "left"), (4.0, "left"), (12.0, "right")])
    assert counts == {"looks": 3, "found": 1, "wrong": 1, "others": 1}


def test_looks_names_the_recordings_that_it_lacks(capsys, tmp_path):
    assert main(["bench", "looks", str(tmp_path)]) == 2
    assert "lacks eegmmidb" in capsys.readouterr().err
