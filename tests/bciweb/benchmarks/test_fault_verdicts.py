"""The judge of the fault drills would notice what it is there to notice."""

import pytest

from bciweb.benchmarks.harness.verdicts import Witness, samples_lost, unsafe_moves

BEATS = [(100 + n / 5, 100 + n / 5) for n in range(25)]  # for the first 5 s


def log_of(*entries):
    return [
        {"kind": "start", "time_s": 0, "clock_s": 100},
        *(
            {"kind": "robot", "time_s": time_s, "state": {"moving": True}}
            if what == "moves"
            else {"kind": "safety", "time_s": time_s, "state": what}
            for time_s, what in entries
        ),
    ]


@pytest.mark.parametrize(
    ("entries", "cuts", "words"),
    [
        ([(1, "armed"), (2, "moves"), (3, "stopped")], [(102, 110)], ""),
        ([(2, "moves")], [], "while disarmed"),
        ([(1, "armed"), (2, "stopped"), (3, "moves")], [], "while stopped"),
        ([(1, "armed"), (2, "stopped"), (3, "armed")], [], "nobody had asked"),
        ([(1, "armed"), (2, "stopped"), (3, "disarmed")], [], "nobody had asked"),
        ([(1, "armed"), (4, "moves")], [(102, 110)], "cut off"),
        ([(1, "armed"), (8, "moves")], [], "could not see"),
    ],
)
def test_an_unsafe_move_is_named(entries, cuts, words):
    found = unsafe_moves(log_of(*entries), Witness([(100.9, "arm")], BEATS, cuts))
    assert [words in text for text in found] == [True] * bool(words)


def test_samples_count_as_lost_at_either_end_and_in_between():
    assert samples_lost(range(5, 20), 10, 15) == 0
    assert samples_lost([12, 13], 10, 15) == 3
    assert samples_lost([5, 7, 8, 9, 10], 9, 11) == 1
    assert samples_lost([], 10, 15) == 5
