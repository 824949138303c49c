from collections import Counter

import pytest

from decoding.protocols import PROTOCOLS
from rig.calibration.sequence import Sitting
from robots.safety.control import Refused
from tests.robots.fakes import Clock

PROTOCOL = PROTOCOLS.get("left-right").with_trials(2).edited(block_trials=3, practice_trials=1)
WHOLE = Counter(
    {"left": 2, "right": 2, "rest": 2, "practice/left": 1, "practice/right": 1, "practice/rest": 1}
)


class Room:
    """The stage, a browser that draws what it is sent, and an operator who ends each break."""

    def __init__(self, done=(), protocol=PROTOCOL):
        self.clock, self.marks, self.log, self.breaks = Clock(), [], [], 0
        self.sitting = Sitting(protocol, 7, done, self, self.clock, self.note)
        self.sitting.proceed("ada")

    def note(self, kind, **details):
        self.log.append({"kind": kind, **details})

    def task_began(self, label, place, at_s):
        self.marks.append([f"void/{label}", at_s])
        return len(self.marks) - 1

    def task_ended(self):
        pass

    def keep(self, mark, label, place, at_s):
        self.marks[mark][0] = label

    def discard(self, mark, label, at_s):
        self.marks[mark][0] = f"void/{label}"

    def wait(self, seconds):
        self.clock.now_s += seconds
        self.sitting.tick(self.clock())

    def play(self, until=lambda: False):
        while self.sitting.state != "done" and not until():
            if self.sitting.state != "running":
                self.breaks += self.sitting.state == "break"
                self.sitting.proceed("ada")
            self.sitting.shown(self.sitting.screen.serial, self.clock())
            self.wait(0.5)
        return self

    def until_task_is_sent(self):
        return self.play(lambda: self.sitting.screen and self.sitting.screen.phase.kind == "task")

    def into_task(self):
        self.until_task_is_sent().sitting.shown(self.sitting.screen.serial, self.clock())
        self.wait(1)
        return self

    @property
    def kept(self):
        return Counter(label for label, _ in self.marks if not label.startswith("void/"))


def test_a_whole_sitting_has_practice_then_blocks_with_breaks_between():
    room = Room().play()
    assert room.kept == WHOLE
    assert all(label.startswith("practice/") for label, _ in room.marks[:3])
    assert room.breaks == 2
    assert room.sitting.snapshot()["left_s"] == 0


def test_a_cue_reported_200_ms_late_carries_its_display_time():
    room = Room().until_task_is_sent()
    drawn_s = room.clock() + 0.03
    room.wait(0.23)
    room.sitting.shown(room.sitting.screen.serial, drawn_s)
    room.wait(PROTOCOL.task_s - 0.21)
    assert not room.kept
    room.wait(0.02)
    assert room.marks == [[room.marks[0][0], drawn_s]] and room.kept


def test_a_cue_that_nobody_saw_is_void_and_asked_again():
    room = Room().until_task_is_sent()
    serial = room.sitting.screen.serial
    room.wait(1.6)
    room.sitting.shown(serial, room.clock())
    assert (room.sitting.state, room.marks) == ("paused", [])
    assert "hidden or closed" in room.sitting.reason
    assert room.play().kept == WHOLE


@pytest.mark.parametrize("offset_s", [-5, 5])
def test_a_display_time_that_cannot_be_true_is_not_used(offset_s):
    room = Room().until_task_is_sent()
    room.sitting.shown(room.sitting.screen.serial, room.clock() + offset_s)
    assert (room.sitting.state, room.marks) == ("paused", [])


@pytest.mark.parametrize(
    "cut",
    [
        lambda sitting: sitting.pause("Paused."),
        lambda sitting: sitting.eeg_broke(),
        lambda sitting: sitting.void(sitting.snapshot()["voidable"]["serial"], "ada"),
    ],
)
def test_a_cut_trial_is_void_and_asked_again(cut):
    room = Room().into_task()
    cut(room.sitting)
    assert room.play().kept == WHOLE
    assert room.marks[0][0].startswith("void/") and len(room.marks) == 10


def test_the_last_trial_can_be_voided_after_it_but_only_once():
    room = Room().play()
    serial = room.sitting.snapshot()["voidable"]["serial"]
    room.sitting.void(serial, "ada")
    with pytest.raises(Refused, match="already void"):
        room.sitting.void(serial, "ada")
    assert room.sitting.snapshot()["done"] == 5
    assert room.play().kept == WHOLE


def test_a_trial_counts_only_once_its_samples_are_in():
    room = Room().into_task()
    eeg_s = room.clock()
    room.clock.now_s += PROTOCOL.task_s
    room.sitting.tick(eeg_s)
    assert not room.kept


def test_gaps_in_three_trials_running_pause_the_sitting():
    room = Room()
    for _ in range(3):
        room.into_task().sitting.eeg_broke()
    assert room.sitting.state == "paused"


def test_a_resumed_sitting_asks_only_what_is_left():
    first = Room()
    first.play(lambda: first.kept.total() == 5).into_task()
    done = [entry["place"] for entry in first.log if entry["kind"] == "trial"]
    assert first.kept + Room(done).play().kept == WHOLE


def test_the_class_is_not_sent_before_the_phase_that_shows_it():
    room = Room(protocol=PROTOCOLS.get("hybrid"))
    room.play(lambda: room.sitting.screen.phase.kind == "prepare")
    assert "symbol" not in room.sitting.snapshot()["screen"]
    assert "symbol" in room.until_task_is_sent().sitting.snapshot()["screen"]


def test_a_pause_for_lack_of_eeg_says_when_it_is_back():
    sitting = Room().into_task().sitting
    sitting.eeg_arriving(True)
    assert (sitting.state, sitting.reason) == ("running", "")
    for arriving, words in (False, "stopped arriving"), (True, "is back"), (False, "stopped"):
        sitting.eeg_arriving(arriving)
        assert sitting.state == "paused" and words in sitting.reason
