"""The Pi's rules, on a clock that the test moves, through Adafruit's library down to registers."""

import itertools
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robots.pi import body, session, wire
from robots.pi.bus import TRIES, Bus
from robots.pi.chip import cut
from robots.pi.wiring import PRESETS, read_wiring
from robots.pi_link.chip import StandInChip
from robots.pi_link.stand_in import ARM
from tests.robots.fakes import Clock

SECRET = bytes(20)
COUNT_US = 4.88


class Direct(Bus):
    def __init__(self, chip):
        self.chip = chip

    def _transfer(self, address, out, count):
        if (read := self.chip.transfer(address, out, count)) is None:
            raise OSError("no acknowledgement")
        return read


class Arm:
    def __init__(self, clock, chip=None, wiring=PRESETS / f"{ARM}.toml"):
        self.clock, self.chip = clock, chip or StandInChip(0x40)
        self.body = body.Body(read_wiring(wiring), Direct(self.chip), folder=None)
        self.session = session.Session(self.body, SECRET, unchecked=[])
        self.session.step()
        self.numbers = itertools.count(1)
        self.ticket = self.say(wire.Hello("a")).ticket

    def say(self, message):
        reply = self.session.answer(wire.seal(message, SECRET))
        return reply and wire.unseal(reply, SECRET)

    def command(self, life_s=0.25, **speeds):
        return wire.Command("a", self.ticket, next(self.numbers), self.clock() + life_s, speeds)

    def wait(self, seconds, **speeds):
        for _ in range(round(seconds / body.TICK_S)):
            if speeds:
                self.say(self.command(**speeds))
            self.clock.now_s += body.TICK_S
            self.session.step()

    def woken(self):
        self.wait(1.2, roll=1e-9)
        self.say(self.command())
        return self

    @property
    def pulses_us(self):
        return [round(duty * self.chip.period_us) for duty in self.chip.duties[:6]]

    @property
    def base_deg(self):
        return self.body.joints.positions["base"]


@pytest.fixture(scope="module")
def clock():
    clock = Clock()
    with pytest.MonkeyPatch.context() as patch:
        for module in (body, session):
            patch.setattr(module, "time", SimpleNamespace(monotonic=clock))
        yield clock


@pytest.fixture
def arm(clock):
    return Arm(clock).woken()


def test_servos_get_no_pulse_until_told_to_move_and_then_one_at_a_time(clock):
    arm = Arm(clock)
    arm.wait(0.5, base=0)
    assert not any(arm.chip.duties)
    assert arm.say(arm.command()).limp == list(wire.JOINTS["arm"])
    arm.wait(0.2, base=60)
    arm.say(arm.command())
    arm.wait(0.5)
    assert arm.pulses_us == pytest.approx([1500, 1500, 0, 0, 0, 0], abs=COUNT_US)
    assert arm.woken().pulses_us == pytest.approx([1500] * 5 + [2000], abs=COUNT_US)
    assert arm.chip.period_us == pytest.approx(20_000, rel=0.001)


def test_a_restart_takes_the_servos_up_where_they_are_without_a_glitch(arm):
    arm.wait(0.5, base=60, gripper=-120)
    arm.body.close()
    before = arm.chip.history()
    again = Arm(arm.clock, arm.chip)
    assert again.chip.history() == before
    assert again.body.joints.limp == []
    assert again.base_deg == pytest.approx(120, abs=0.5)
    assert again.say(arm.command(base=60)).reason == session.ENDED


def test_after_a_change_of_wiring_a_servo_creeps_into_its_new_range(arm, tmp_path):
    text = (PRESETS / f"{ARM}.toml").read_text(encoding="utf-8")
    (tmp_path / "narrow.toml").write_text(text.replace("[833, 2167]", "[2000, 2360]"))
    again = Arm(arm.clock, arm.chip, tmp_path / "narrow.toml")
    again.wait(0.5, base=10)
    assert again.pulses_us[0] == pytest.approx(1500 + 0.5 * 60 * 2, abs=2 * COUNT_US)


@pytest.mark.parametrize("clock_mhz", [23, 27])
def test_pulses_are_true_once_the_chips_clock_is_set_and_no_servo_leaps(clock, tmp_path, clock_mhz):
    arm = Arm(clock, StandInChip(0x40, clock_mhz)).woken()
    assert arm.pulses_us[1] == pytest.approx(1500 * 25 / clock_mhz, abs=COUNT_US)
    text = (PRESETS / f"{ARM}.toml").read_text(encoding="utf-8")
    wiring = tmp_path / "wiring.toml"
    wiring.write_text(text.replace("mhz = 25", f"mhz = {clock_mhz}"), encoding="utf-8")
    before = arm.chip.history()
    again = Arm(clock, arm.chip, wiring)
    assert (again.body.joints.limp, arm.chip.history()) == ([], before)
    fresh = Arm(clock, StandInChip(0x40, clock_mhz), wiring).woken()
    assert fresh.pulses_us == pytest.approx([1500] * 5 + [2000], abs=COUNT_US)


@pytest.mark.parametrize("left_behind", ["another frequency", "asleep", "all off"])
def test_what_other_software_left_is_never_played(arm, left_behind):
    writes = {
        "another frequency": [(0x00, 0x30), (0xFE, 30), (0x00, 0x20), (0x00, 0xA0)],
        "asleep": [(0x00, 0x30)],
        "all off": [(0xFD, 0x10)],
    }
    for write in writes[left_behind]:
        arm.chip.transfer(0x40, bytes(write), 0)
    again = Arm(arm.clock, arm.chip)
    assert len(again.body.joints.limp) == 6
    again.wait(0.02, base=1)
    assert again.pulses_us == pytest.approx([1500, 0, 0, 0, 0, 0], abs=COUNT_US)


def test_speed_and_range_are_the_wirings_whatever_is_asked(arm):
    arm.wait(1, base=1e9)
    assert arm.base_deg == pytest.approx(150)
    arm.wait(1, base=60)
    assert arm.pulses_us[0] == pytest.approx(2167, abs=COUNT_US)
    assert arm.say(arm.command()).blocked == ["base"]


@pytest.mark.parametrize(("life_s", "lived_s"), [(0.11, 0.1), (3600, 0.24), (0, 0), (-5, 0)])
def test_a_command_lives_to_its_deadline_and_no_longer_than_a_quarter_second(arm, life_s, lived_s):
    arm.say(arm.command(life_s, base=50))
    arm.wait(0.8)
    assert arm.base_deg == pytest.approx(90 + 50 * lived_s)


def test_a_hang_is_not_made_up_for_and_what_piled_up_in_it_is_not_played(arm):
    arm.wait(0.1, base=50)
    held, piled_up = arm.pulses_us, [arm.command(base=50) for _ in range(3)]
    arm.clock.now_s += 0.5
    for command in piled_up:
        assert not arm.say(command).moving
        arm.wait(0.02)
    assert arm.pulses_us == held


@settings(max_examples=20)
@given(st.lists(st.integers(0, 7), max_size=20))
def test_in_any_order_of_arrival_only_a_newer_command_counts(clock, arrivals):
    arm = Arm(clock).woken()
    speeds = [10, -20, 0, 30, -40, 0, 50, -60]
    commands = [arm.command(base=speed) for speed in speeds]
    newest, expected_deg = -1, 90
    for at in arrivals:
        reply = arm.say(commands[at])
        assert (reply and reply.acknowledged) == (commands[at].sequence if at > newest else None)
        newest = max(newest, at)
        clock.now_s += 0.01
        arm.session.step()
        expected_deg += speeds[newest] * 0.01
    assert arm.base_deg == pytest.approx(expected_deg)


def test_a_second_rig_waits_and_a_recording_of_the_first_is_worthless(arm):
    recorded = arm.command(3600, base=60)
    for message in (
        wire.Hello("b"),
        wire.Command("b", arm.ticket, 9999, arm.clock() + 1, {"base": 60}),
        wire.Goodbye("b", arm.ticket),
    ):
        assert arm.say(message).reason == session.BUSY
    arm.wait(session.LAPSE_S + 0.1)
    assert arm.say(recorded).reason == session.ENDED
    ticket = arm.say(wire.Hello("b")).ticket
    arm.say(wire.Hello("a"))
    assert arm.say(wire.Command("b", ticket, 1, 0, {})).acknowledged == 1
    assert arm.base_deg == pytest.approx(90)


def test_a_strangers_packet_changes_nothing(arm):
    with pytest.raises(wire.Unreadable):
        arm.session.answer(wire.seal(arm.command(base=60), b"another secret"))
    assert not arm.body.moving


def test_noise_on_the_bus_is_ridden_out_and_a_failure_ends_the_session(arm):
    arm.chip.failures = TRIES - 1
    arm.wait(0.1, base=50)
    assert arm.base_deg == pytest.approx(95)
    held, arm.chip.failures = arm.pulses_us, float("inf")
    arm.wait(0.1, base=50)
    assert "0x40 does not answer" in arm.say(wire.Hello("a")).reason
    arm.chip.failures = 0
    arm.wait(0.5, base=50)
    assert arm.say(arm.command(base=50)).reason == session.ENDED
    assert arm.say(wire.Hello("a")).limp == []
    assert arm.pulses_us == held


def test_a_chip_that_lost_power_is_noticed_and_its_servos_stay_limp(arm):
    arm.chip.power_on()
    arm.wait(0.02, base=50)
    assert "was reset" in arm.say(arm.command(base=50)).reason
    arm.wait(1, base=50)
    assert not any(arm.chip.duties)
    assert len(arm.say(wire.Hello("a")).limp) == 6


def test_cutting_works_in_any_mode_and_one_failure_spares_no_other_channel(arm):
    arm.chip.transfer(0x40, bytes([0x00, 0x00]), 0)  # as the library leaves it while it opens
    arm.chip.failures = 2 * TRIES  # reading the mode, and then the first channel
    with pytest.raises(OSError, match="no acknowledgement"):
        cut(Direct(arm.chip), 0x40, [0, 1, 2])
    assert [bool(pulse) for pulse in arm.pulses_us] == [True, False, False, True, True, True]
