"""What is plugged in where, and how fast it goes: read from a TOML file."""

import math
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .errors import SetupError
from .wire import JOINTS

VERSION = 1
PRESETS = Path(__file__).with_name("presets")
CHANNELS = 16
PULSE_US = (400, 2600)  # wider than any hobby servo's
NOMINAL_MHZ, CLOCK_MHZ = 25.0, (22, 28)  # the chip's own oscillator
# What the rig means by each joint's position. Any other joint is in degrees, from 0 to 180.
TRAVEL = {"swing": (-75, 75), "reach": (0, 1), "grip": (0, 1)}


@dataclass(frozen=True)
class Motor:
    name: str
    side: str
    forward: int  # the channel that turns it forward
    reverse: int


@dataclass(frozen=True)
class Wheels:
    motors: tuple[Motor, ...]
    top_speed_m_s: float
    top_turn_deg_s: float
    least_duty: float
    brake: bool

    @property
    def brake_channels(self) -> list[int]:
        """Only neighbouring channels can be switched at one instant. Any other motor coasts."""
        pairs = [(motor.forward, motor.reverse) for motor in self.motors if self.brake]
        return [channel for pair in pairs if abs(pair[0] - pair[1]) == 1 for channel in pair]


@dataclass(frozen=True)
class Servo:
    channel: int
    pulse_us: tuple[float, float]  # at the two ends of its joint's range


@dataclass(frozen=True)
class Joint:
    name: str
    range: tuple[float, float]
    rest: float
    top_speed: float
    servos: tuple[Servo, ...]


@dataclass(frozen=True)
class Wiring:
    kind: str
    bus: int
    address: int
    clock_mhz: float
    wheels: Wheels | None
    joints: tuple[Joint, ...]

    @property
    def motors(self) -> tuple[Motor, ...]:
        return self.wheels.motors if self.wheels else ()

    @property
    def motor_channels(self) -> list[int]:
        return sorted(one for motor in self.motors for one in (motor.forward, motor.reverse))


def kits() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


def read_wiring(path: Path) -> Wiring:
    try:
        return _wiring(_Table(tomllib.loads(path.read_text(encoding="utf-8-sig")), ""))
    except FileNotFoundError:
        raise SetupError(f"There is no {path}. Make it with `bciweb-pi setup KIT`.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as fault:
        raise SetupError(f"{path} is not TOML: {fault}. Correct it.") from None
    except SetupError as fault:
        raise SetupError(f"{path}: {fault}") from None


class _Table:
    def __init__(self, values: Any, path: str) -> None:
        if not isinstance(values, dict):
            raise SetupError(f"{path.rstrip('.')} must be a table of names and values.")
        self.values, self.path = values, path

    def allow(self, *names: str) -> "_Table":
        for name in self.values.keys() - names:
            raise SetupError(f"{self.path}{name} means nothing here. Use {', '.join(names)}.")
        return self

    def defaults(self, **values: Any) -> "_Table":
        return _Table(values | self.values, self.path)

    def flag(self, name: str) -> bool:
        if type(self._get(name)) is not bool:
            raise self.wrong(name, "true or false")
        return bool(self.values[name])

    def table(self, name: str) -> "_Table":
        return _Table(self._get(name), f"{self.path}{name}.")

    def tables(self, name: str) -> list["_Table"]:
        found = self._get(name)
        if not (isinstance(found, list) and found):
            raise self.wrong(name, "a list of one or more tables")
        return [_Table(one, f"{self.path}{name}[{at}].") for at, one in enumerate(found)]

    def choice(self, name: str, choices: Collection[str]) -> str:
        if self._get(name) not in list(choices):
            raise self.wrong(name, " or ".join(f'"{one}"' for one in choices))
        return str(self.values[name])

    def whole(self, name: str, low: int, high: int, shown: str = "d") -> int:
        if type(self._get(name)) is not int or not low <= self.values[name] <= high:
            raise self.wrong(name, f"a whole number from {low:{shown}} to {high:{shown}}")
        return int(self.values[name])

    def number(self, name: str, low: float, high: float) -> float:
        if not _within(self._get(name), low, high):
            raise self.wrong(name, f"a number from {low:g} to {high:g}")
        return float(self.values[name])

    def pair(self, name: str, low: float, high: float) -> tuple[float, float]:
        match self._get(name):
            case [one, other] if _within(one, low, high) and _within(other, low, high):
                if not math.isclose(one, other):
                    return float(one), float(other)
        raise self.wrong(name, f"two different numbers from {low:g} to {high:g}, in brackets")

    def wrong(self, name: str, cure: str) -> SetupError:
        return SetupError(f"{self.path}{name} cannot be {self.values[name]!r}. Give {cure}.")

    def _get(self, name: str) -> Any:
        if name not in self.values:
            raise SetupError(f"{self.path}{name} is missing. Add it, as in a preset.")
        return self.values[name]


def _within(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high


def _wiring(top: _Table) -> Wiring:
    if top.whole("version", 1, 999) > VERSION:
        raise SetupError("it is for a newer bciweb-pi. Update this one.")
    kind = top.choice("kind", JOINTS)
    top.allow("version", "kind", "chip", "joints", *["wheels"] * (kind == "car"))
    chip = top.table("chip").allow("bus", "address", "clock_mhz").defaults(clock_mhz=NOMINAL_MHZ)
    joints = _Table(top.values.get("joints", {}), "joints.").allow(*JOINTS[kind])
    # A car may lack its arm; an arm may lack nothing.
    names = joints.values.keys() | (JOINTS[kind] if kind == "arm" else ())
    wiring = Wiring(
        kind,
        chip.whole("bus", 0, 255),
        chip.whole("address", 0x40, 0x7F, "#x"),
        chip.number("clock_mhz", *CLOCK_MHZ),
        _wheels(top.table("wheels")) if kind == "car" else None,
        tuple(_joint(name, joints.table(name)) for name in JOINTS[kind] if name in names),
    )
    users = [(one, motor.name) for motor in wiring.motors for one in (motor.forward, motor.reverse)]
    users += [(servo.channel, joint.name) for joint in wiring.joints for servo in joint.servos]
    taken: dict[int, str] = {}
    for channel, user in users:
        if channel in taken:
            raise SetupError(
                f"channel {channel} is given to {taken[channel]} and to {user}. Give it once."
            )
        taken[channel] = user
    return wiring


def _wheels(table: _Table) -> Wheels:
    table.allow("top_speed_m_s", "top_turn_deg_s", "least_duty", "brake", "motors")
    named = table.table("motors").values
    for name in named.keys() & JOINTS["car"]:
        raise SetupError(f"wheels.motors.{name} has the name of a joint. Give it another.")
    motors = tuple(_motor(name, table.table("motors").table(name)) for name in named)
    if {motor.side for motor in motors} != {"left", "right"}:
        raise SetupError("wheels.motors needs a motor on each side. Add one, or correct a side.")
    return Wheels(
        motors,
        table.number("top_speed_m_s", 0.05, 5),
        table.number("top_turn_deg_s", 10, 2000),
        table.number("least_duty", 0, 0.8),
        table.defaults(brake=True).flag("brake"),
    )


def _motor(name: str, table: _Table) -> Motor:
    table.allow("side", "forward", "reverse")
    channels = (table.whole(way, 0, CHANNELS - 1) for way in ("forward", "reverse"))
    return Motor(name, table.choice("side", ("left", "right")), *channels)


def _joint(name: str, table: _Table) -> Joint:
    table.allow("range", "rest", "top_speed", "servos")
    lowest, highest = TRAVEL.get(name, (0, 180))
    low, high = table.pair("range", lowest, highest)
    if low > high:
        raise table.wrong("range", "the lower end first; to reverse a servo, swap its pulse_us")
    servos = tuple(
        Servo(one.whole("channel", 0, CHANNELS - 1), one.pair("pulse_us", *PULSE_US))
        for one in (one.allow("channel", "pulse_us") for one in table.tables("servos"))
    )
    top_speed = table.number("top_speed", (highest - lowest) / 100, 2 * (highest - lowest))
    return Joint(name, (low, high), table.number("rest", low, high), top_speed, servos)
