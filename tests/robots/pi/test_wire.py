import hmac
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robots.base import COMMAND_LIFE_S
from robots.pi import body, watchdog, wire
from robots.servo.robot import JOINTS

SECRET = bytes(range(20))
COMMAND = wire.Command("rig", "ticket", 7, 12.5, {"forward": 0.25})
PACKET = wire.seal(COMMAND, SECRET)


def signed(text):
    return hmac.digest(SECRET, text.encode(), "sha256") + text.encode()


def test_the_format_is_as_documented():
    text = (
        '{"version":1,"type":"command","rig":"rig","ticket":"ticket","sequence":7,'
        '"until_s":12.5,"speeds":{"forward":0.25}}'
    )
    assert signed(text) == PACKET
    assert wire.unseal(PACKET, SECRET) == COMMAND


@given(st.integers(0, len(PACKET) - 1), st.integers(1, 255))
def test_a_changed_or_shortened_packet_is_unreadable(at, flipped):
    for packet in (PACKET[:at], PACKET[:at] + bytes([PACKET[at] ^ flipped]) + PACKET[at + 1 :]):
        with pytest.raises(wire.Unreadable):
            wire.unseal(packet, SECRET)


@pytest.mark.parametrize(
    "change",
    [
        {"speeds": {"forward": float("nan")}},
        {"speeds": {"forward": 1e308}},
        {"speeds": {"forward": "1"}},
        {"speeds": [1.0]},
        {"until_s": float("inf")},
        {"until_s": 10**400},
        {"sequence": True},
        {"type": "launch"},
        {"type": []},
        {"version": 2},
    ],
)
def test_a_signature_does_not_excuse_nonsense(change):
    with pytest.raises(wire.Unreadable) as caught:
        wire.unseal(signed(json.dumps(json.loads(PACKET[32:]) | change)), SECRET)
    assert isinstance(caught.value, wire.OtherVersion) == ("version" in change)


def test_a_pi_that_does_not_say_so_is_not_checked():
    status = wire.Status("rig", "ticket", 0, 1.0, "start", {}, [], [], False, 0, 0, checked=True)
    values = json.loads(wire.seal(status, SECRET)[32:])
    assert values.pop("checked") is True
    assert wire.unseal(signed(json.dumps(values)), SECRET).checked is False


def test_a_secret_survives_typing_and_a_password_is_none():
    text = wire.new_secret()
    assert wire.secret_from(f" {text.upper().replace('-', ' ')}\r\n") == wire.secret_from(text)
    for wrong in ("", "password", text[:-1], "é" * 32):
        with pytest.raises(ValueError):
            wire.secret_from(wrong)


def test_both_ends_mean_the_same_joints():
    assert wire.JOINTS["arm"] == JOINTS


def test_every_deadline_leaves_time_to_cut_the_wheels_within_the_target():
    cutting_s = (4 + 16 * 6) * 9 / 100_000  # the mode, then each channel alone, at I²C's slowest
    assert wire.LONGEST_LIFE_S == COMMAND_LIFE_S
    assert wire.LONGEST_LIFE_S + body.TICK_S + cutting_s < 0.3
    assert watchdog.LONGEST_LEASE_S + body.TICK_S + cutting_s < 0.3
