"""Which rig commands the robot, and which of its commands count."""

import logging
import time
from collections.abc import Sequence

from . import wire
from .body import Body

LAPSE_S = 1.0  # a rig that is silent for this long has to start again
BUSY = "Another rig is driving this robot. End its run first."
ENDED = "The Pi's program restarted, or heard nothing for a second. Check the link and the Pi."

log = logging.getLogger(__name__)


class Session:
    """The first command with the present ticket takes the robot. The ticket changes when that
    session ends, or the program starts, so that nothing sent before can count afterwards."""

    def __init__(self, body: Body, secret: bytes, unchecked: Sequence[str]) -> None:
        self.rig = ""
        self._body, self._secret, self._unchecked = body, secret, unchecked
        self._started, self._ticket = wire.new_name(), wire.new_name()
        self._sequence = 0
        self._heard_s = 0.0

    def answer(self, packet: bytes | str) -> bytes | None:
        """Raises `wire.Unreadable` for a stranger's packet, which changes nothing."""
        reply: wire.Message | None
        try:
            reply = self._answer(wire.unseal(packet, self._secret))
        except wire.OtherVersion:
            reply = wire.Refusal("", "")  # its version says it all
        return wire.seal(reply, self._secret) if reply else None

    def step(self) -> None:
        self._end_if_lapsed()
        self._body.step()
        if self._body.fault:
            self.end("a fault")

    def end(self, why: str) -> None:
        if self.rig:
            self._body.halt()
            self.rig, self._ticket, self._sequence = "", wire.new_name(), 0
            log.info("The rig's session ended: %s.", why)

    def _answer(self, message: wire.Message) -> wire.Message | None:
        self._end_if_lapsed()
        if isinstance(message, wire.Status | wire.Refusal) or not message.rig:
            return None
        if self._body.fault:
            return wire.Refusal(message.rig, self._body.fault)
        if self.rig not in ("", message.rig):
            return wire.Refusal(message.rig, BUSY)
        if isinstance(message, wire.Hello):
            return self._status(message.rig, 0)
        if message.ticket != self._ticket:
            return wire.Refusal(message.rig, ENDED)
        if isinstance(message, wire.Goodbye):
            self.end("it said goodbye")
            return None
        return self._obey(message)

    def _obey(self, command: wire.Command) -> wire.Message | None:
        if command.sequence <= self._sequence:
            return None  # doubled, or overtaken
        if self._unchecked and any(command.speeds.values()):
            self.end("the wiring is not checked")
            parts = ", ".join(self._unchecked)
            return wire.Refusal(command.rig, f"Not checked yet: {parts}. {wire.CHECK_CURE}")
        if not self.rig:
            log.info("A rig has connected.")
        self.rig, self._sequence, self._heard_s = command.rig, command.sequence, time.monotonic()
        self._body.command(command.speeds, command.until_s)
        if self._body.fault:
            self.end("a fault")
            return wire.Refusal(command.rig, self._body.fault)
        return self._status(command.rig, command.sequence)

    def _end_if_lapsed(self) -> None:
        if time.monotonic() - self._heard_s > LAPSE_S:
            self.end("it fell silent")

    def _status(self, rig: str, acknowledged: int) -> wire.Status:
        body = self._body
        return wire.Status(
            rig=rig,
            ticket=self._ticket,
            acknowledged=acknowledged,
            clock_s=time.monotonic(),
            started=self._started,
            joints={name: round(at, 4) for name, at in body.joints.positions.items()},
            limp=body.joints.limp,
            blocked=body.joints.blocked,
            moving=body.moving,
            travelled_m=round(body.travelled_m, 5),
            turned_deg=round(body.turned_deg, 3),
            checked=not self._unchecked,
        )
