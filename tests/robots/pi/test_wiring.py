import re

import pytest

from robots.pi.body import side_powers
from robots.pi.errors import SetupError
from robots.pi.wiring import PRESETS, kits, read_wiring
from robots.pi_link.stand_in import ARM, CAR
from robots.servo.robot import UPRIGHT


def preset(kit):
    return read_wiring(PRESETS / f"{kit}.toml")


def edited(tmp_path, kit, old, new):
    text = (PRESETS / f"{kit}.toml").read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "wiring.toml").write_text(text.replace(old, new), encoding="utf-8")
    return read_wiring(tmp_path / "wiring.toml")


def test_the_presets_are_the_kits():
    assert kits() == ["adeept-rasptank2", ARM, CAR]
    for kit, address, channels in (
        (CAR, 0x40, [(1, 0), (2, 3), (7, 6), (5, 4)]),
        ("adeept-rasptank2", 0x5F, [(14, 15), (13, 12), (10, 11), (9, 8)]),
    ):
        car = preset(kit)
        assert car.address == address
        assert [(motor.forward, motor.reverse) for motor in car.motors] == channels
        assert [len(joint.servos) for joint in car.joints] == [1, 2, 1]
    assert {joint.name: joint.rest for joint in preset(ARM).joints} == UPRIGHT


@pytest.mark.parametrize(
    ("kit", "old", "new", "told"),
    [
        (CAR, "version = 1", "version = 2", "newer bciweb-pi"),
        (CAR, "version = 1", "", "version is missing"),
        (CAR, "version = 1", "version = ", "is not TOML"),
        (CAR, '"car"', "[]", 'kind cannot be []. Give "car" or "arm"'),
        (CAR, "0x40", "40", "chip.address cannot be 40. Give a whole number from 0x40 to 0x7f"),
        (CAR, "channel = 8", "channel = 7", "channel 7 is given to front-right and to swing"),
        (CAR, "forward = 1,", "forward = 16,", "wheels.motors.front-left.forward cannot be 16"),
        (CAR, '"right"', '"left"', "a motor on each side"),
        (CAR, "least_duty", "lest_duty", "wheels.lest_duty means nothing here"),
        (CAR, "= 0.6", "= nan", "top_speed_m_s cannot be nan"),
        (CAR, "[-70, 70]", "[70, -70]", "swap its pulse_us"),
        (CAR, "[722, 2278]", "[0.6, 2.3]", "joints.swing.servos[0].pulse_us cannot be"),
        (CAR, "[{ channel = 8, pulse_us = [722, 2278] }]", "[8]", "servos[0] must be a table"),
        (CAR, "mhz = 25", "mhz = 25e6", "clock_mhz cannot be 25000000.0. Give a number from 22"),
        (CAR, "[wheels]", "[wheels]\nbrake = 0", "wheels.brake cannot be 0. Give true or false"),
        (CAR, "rear-left", "grip", "has the name of a joint"),
        (ARM, "rest = 180", "rest = 181", "joints.gripper.rest cannot be 181"),
        (ARM, "joints.roll", "joints.twist", "joints.twist means nothing here"),
    ],
)
def test_a_mistake_is_named(tmp_path, kit, old, new, told):
    with pytest.raises(SetupError, match=re.escape(told)) as caught:
        edited(tmp_path, kit, old, new)
    assert "wiring.toml" in str(caught.value)


@pytest.mark.parametrize("kit", kits())
def test_a_preset_keeps_clear_of_the_end_stops_on_any_chip(kit, tmp_path):
    wiring = edited(tmp_path, kit, "clock_mhz = 25", "")
    pulses_us = [us for joint in wiring.joints for one in joint.servos for us in one.pulse_us]
    assert min(pulses_us) * wiring.clock_mhz / 27 > 500
    assert max(pulses_us) * wiring.clock_mhz / 23 < (2400 if "adeept" in kit else 2500)


def test_a_motor_brakes_unless_its_channels_are_apart_or_its_bridge_may_not(tmp_path):
    apart = edited(tmp_path, CAR, "forward = 1,", "forward = 15,")
    assert sorted(apart.wheels.brake_channels) == [2, 3, 4, 5, 6, 7]
    assert edited(tmp_path, CAR, "[wheels]", "[wheels]\nbrake = false").wheels.brake_channels == []


def test_a_car_may_lack_joints_and_an_arm_may_not(tmp_path):
    def without_last_joint(kit):
        text = (PRESETS / f"{kit}.toml").read_text(encoding="utf-8")
        return edited(tmp_path, kit, text[text.rindex("[joints.") :], "")

    assert [joint.name for joint in without_last_joint(CAR).joints] == ["swing", "reach"]
    with pytest.raises(SetupError, match=r"joints\.gripper is missing"):
        without_last_joint(ARM)


def test_a_left_turn_slows_the_left_side_and_too_much_keeps_the_curve():
    wheels = preset(CAR).wheels
    gentle = side_powers(wheels, {"forward": 0.3, "turn": 45})
    assert gentle == pytest.approx({"left": 0.25, "right": 0.75})
    wild = side_powers(wheels, {"forward": 3, "turn": 450})
    assert wild == pytest.approx({"left": 1 / 3, "right": 1})
