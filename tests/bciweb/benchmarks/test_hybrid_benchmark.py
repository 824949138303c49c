"""How `bench hybrid` counts. The benchmark itself takes minutes."""

from bciweb.benchmarks.robots.hybrid import _matched
from bciweb.cli import main


def test_each_gesture_takes_one_timely_command_and_the_others_are_listed():
    commands = [(1.25, "clench"), (1.5, "clench"), (5.0, "look_right"), (9.0, "look_down")]
    found = _matched(commands, [(1.0, "clench"), (4.0, "look_left"), (6.0, "look_down")])
    assert {name: s for name, s in found["delays_s"].items() if s} == {"clench": [0.25]}
    assert found["others"] == commands[1:]


def test_it_explains_a_bad_length_of_rest(capsys):
    assert main(["bench", "hybrid", "--idle-min", "0"]) == 2
    assert "Give 0.1 to 240 minutes" in capsys.readouterr().err
