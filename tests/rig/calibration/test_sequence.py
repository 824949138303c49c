from collections import Counter

import pytest

from decoding.protocols import PROTOCOLS
from rig.calibration.sequence import TrialSequence
from robots.safety.control import Refused
from tests.robots.fakes import Clock

PROTOCOL = PROTOCOLS.get("left-right").with_trials(2).edited(block_trials=3, practice_trials=1)
WHOLE = Counter(
    {"left": 2, "right": 2, "rest": 2, "practice/left": 1, "practice/right": 1, "practice/rest": 1}
)


class Room:
    """The outputs, a browser that draws what it is sent, and an operator who ends each break."""

    def __init__(self, done=(), protocol=PROTOCOL):
        self.clock, self.marks, self.log, self.breaks = Clock(), [], [], 0
        self.sequence = TrialSequence(protocol, 7, done, self, self.clock, self.note)
        self.sequence.proceed("ada")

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
        self.sequence.tick(self.clock())

    def play(self, until=lambda: False):
        while self.sequence.state != "done" and not until():
            if self.sequence.state != "running":
                self.breaks += self.sequence.state == "break"
                self.sequence.proceed("ada")
            self.sequence.shown(self.sequence.screen.serial, self.clock())
            self.wait(0.5)
        return self

    def until_task_is_sent(self):
        return self.play(lambda: self.sequence.screen and self.sequence.screen.phase.kind == "task")

    def into_task(self):
        self.until_task_is_sent().sequence.shown(self.sequence.screen.serial, self.clock())
        self.wait(1)
        return self

    @property
    def kept(self):
        return Counter(label for label, _ in self.marks if not label.startswith("void/"))


def test_a_whole_run_has_practice_then_blocks_with_breaks_between():
    room = Room().play()
    assert room.kept == WHOLE
    assert all(label.startswith("practice/") for label, _ in room.marks[:3])
    assert room.breaks == 2
    assert room.sequence.snapshot()["left_s"] == 0


def test_a_cue_reported_200_ms_late_carries_its_display_time():
    room = Room().until_task_is_sent()
    drawn_s = room.clock() + 0.03
    room.wait(0.23)
    room.sequence.shown(room.sequence.screen.serial, drawn_s)
    room.wait(PROTOCOL.task_s - 0.21)
    assert not room.kept
    room.wait(0.02)
    assert room.marks == [[room.marks[0][0], drawn_s]] and room.kept


def test_a_cue_that_nobody_saw_is_void_and_asked_again():
    room = Room().until_task_is_sent()
    serial = room.sequence.screen.serial
    room.wait(1.6)
    room.sequence.shown(serial, room.clock())
    assert (room.sequence.state, room.marks) == ("paused", [])
    assert "hidden or closed" in room.sequence.reason
    assert room.play().kept == WHOLE


@pytest.mark.parametrize("offset_s", [-5, 5])
def test_a_display_time_that_cannot_be_true_is_not_used(offset_s):
    room = Room().until_task_is_sent()
    room.sequence.shown(room.sequence.screen.serial, room.clock() + offset_s)
    assert (room.sequence.state, room.marks) == ("paused", [])


@pytest.mark.parametrize(
    "cut",
    [
        lambda sequence: sequence.pause("Paused."),
        lambda sequence: sequence.eeg_broke(),
        lambda sequence: sequence.void(sequence.snapshot()["voidable"]["serial"], "ada"),
    ],
)
def test_a_cut_trial_is_void_and_asked_again(cut):
    room = Room().into_task()
    cut(room.sequence)
    assert room.play().kept == WHOLE
    assert room.marks[0][0].startswith("void/") and len(room.marks) == 10


def test_the_last_trial_can_be_voided_after_it_but_only_once():
    room = Room().play()
    serial = room.sequence.snapshot()["voidable"]["serial"]
    room.sequence.void(serial, "ada")
    with pytest.raises(Refused, match="already void"):
        room.sequence.void(serial, "ada")
    assert room.sequence.snapshot()["done"] == 5
    assert room.play().kept == WHOLE


def test_a_trial_counts_only_once_its_samples_are_in():
    room = Room().into_task()
    eeg_s = room.clock()
    room.clock.now_s += PROTOCOL.task_s
    room.sequence.tick(eeg_s)
    assert not room.kept


def test_gaps_in_three_trials_running_pause_the_run():
    room = Room()
    for _ in range(3):
        room.into_task().sequence.eeg_broke()
    assert room.sequence.state == "paused"


def test_a_resumed_run_asks_only_what_is_left():
    first = Room()
    first.play(lambda: first.kept.total() == 5).into_task()
    done = [entry["place"] for entry in first.log if entry["kind"] == "trial"]
    assert first.kept + Room(done).play().kept == WHOLE


def test_the_class_is_not_sent_before_the_phase_that_shows_it():
    room = Room(protocol=PROTOCOLS.get("hybrid"))
    room.play(lambda: room.sequence.screen.phase.kind == "prepare")
    assert "symbol" not in room.sequence.snapshot()["screen"]
    assert "symbol" in room.until_task_is_sent().sequence.snapshot()["screen"]


def test_a_pause_for_lack_of_eeg_says_when_it_is_back():
    sequence = Room().into_task().sequence
    sequence.eeg_arriving(True)
    assert (sequence.state, sequence.reason) == ("running", "")
    for arriving, words in (False, "stopped arriving"), (True, "is back"), (False, "stopped"):
        sequence.eeg_arriving(arriving)
        assert sequence.state == "paused" and words in sequence.reason
