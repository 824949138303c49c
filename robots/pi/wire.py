"""What a rig and a Pi say to each other. The packets are the same over WebSocket and UDP.

A packet is an HMAC-SHA256 tag, then the JSON that it signs. The secret itself never travels.
"""

import base64
import hmac
import json
import re
import secrets
from dataclasses import MISSING, asdict, dataclass, fields
from typing import Any, get_args, get_origin

VERSION = 1
PORT = 8765
LONGEST_BYTES = 1400  # fits one datagram
LARGEST = 1e12  # of any number, so that no arithmetic on it can overflow
TAG_BYTES = 32
SECRET_BYTES = 20

LONGEST_LIFE_S = 0.25  # of a command, whatever its sender asks for
FORWARD, TURN = "forward", "turn"  # the wheels' speeds, in m/s and °/s; any other is a joint's
JOINTS = {
    "car": ("swing", "reach", "grip"),
    "arm": ("base", "shoulder", "elbow", "wrist", "roll", "gripper"),
}
CHECK_CURE = (
    "On the Pi, stop bciweb-pi, try each part with `bciweb-pi check PART`, then run `bciweb-pi "
    "check --passed` and start it again."
)


@dataclass(frozen=True)
class Hello:
    """Asks for a ticket. It changes nothing, so a recording of one is worthless."""

    rig: str  # random, and new for each attempt to connect


@dataclass(frozen=True)
class Command:
    """The whole of what should move. One without speeds is a halt."""

    rig: str
    ticket: str  # good for one session only
    sequence: int
    until_s: float  # on the Pi's clock, so that time spent on the way counts against it
    speeds: dict[str, float]


@dataclass(frozen=True)
class Goodbye:
    rig: str
    ticket: str


@dataclass(frozen=True)
class Status:
    """Answers a hello, or a command once it is in force."""

    rig: str
    ticket: str
    acknowledged: int  # the command's sequence number; 0 for a hello
    clock_s: float
    started: str  # random, and new each time that the program starts
    joints: dict[str, float]
    limp: list[str]  # joints that have had no pulse yet, and may be anywhere
    blocked: list[str]  # joints that are being driven against an end of their range
    moving: bool
    travelled_m: float  # by the wheels' calibration, since the program started
    turned_deg: float
    checked: bool = False  # `bciweb-pi check` has passed for its wiring


@dataclass(frozen=True)
class Refusal:
    rig: str
    reason: str


Message = Hello | Command | Goodbye | Status | Refusal
_TYPES = {kind.__name__.lower(): kind for kind in get_args(Message)}


class Unreadable(Exception):
    """Not signed with this secret, or not a message."""


class OtherVersion(Unreadable):
    pass


def seal(message: Message, secret: bytes) -> bytes:
    heading = {"version": VERSION, "type": type(message).__name__.lower()}
    body = json.dumps(heading | asdict(message), separators=(",", ":")).encode()
    return hmac.digest(secret, body, "sha256") + body


def unseal(packet: bytes | str, secret: bytes) -> Message:
    if isinstance(packet, str):
        raise Unreadable
    tag, body = packet[:TAG_BYTES], packet[TAG_BYTES:]
    if not hmac.compare_digest(tag, hmac.digest(secret, body, "sha256")):
        raise Unreadable
    try:
        values = json.loads(body)
        if values["version"] != VERSION:
            raise OtherVersion
        kind = _TYPES[values["type"]]
        values = {one.name: one.default for one in fields(kind) if one.default != MISSING} | values
        if all(_is(values[field.name], field.type) for field in fields(kind)):
            return kind(**{field.name: values[field.name] for field in fields(kind)})
    except (ValueError, LookupError, TypeError):
        pass
    raise Unreadable


def new_name() -> str:
    return secrets.token_hex(12)


def new_secret() -> str:
    """Made to be typed."""
    letters = base64.b32encode(secrets.token_bytes(SECRET_BYTES)).decode().lower()
    return "-".join(re.findall("....", letters))


def secret_from(text: str) -> bytes:
    """Raises `ValueError` for what `new_secret` cannot have made, such as a password."""
    secret = base64.b32decode(re.sub(r"[\s-]", "", text), casefold=True)
    if len(secret) != SECRET_BYTES:
        raise ValueError(len(secret))
    return secret


def _is(value: Any, kind: Any) -> bool:
    if container := get_origin(kind):
        items = value.values() if isinstance(value, dict) else value
        return type(value) is container and all(_is(one, get_args(kind)[-1]) for one in items)
    if kind is float:
        return type(value) in (int, float) and abs(value) < LARGEST
    return type(value) is kind
