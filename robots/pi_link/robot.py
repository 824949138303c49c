"""What the drivers of the car and the arm share."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

from pydantic import Field

from common.settings import Settings
from robots.base import Check, Clock, DriverError, Motion, Robot
from robots.pi import wire
from robots.pi_link.keys import HOST_PATTERN, kept_secret
from robots.pi_link.lines import Line
from robots.pi_link.link import Link


class PiSettings(Settings):
    host: str = Field(
        "127.0.0.1",
        min_length=1,
        pattern=HOST_PATTERN,
        title="The Pi's host",
        description="As it was given to bciweb pi-secret at the rig.",
    )
    port: int = Field(wire.PORT, ge=1, le=65535, title="The Pi's port")
    stale_s: float = Field(
        0.5,
        ge=0.25,
        le=1,
        title="Longest silence (s)",
        description="After this a stop latches. Motion ends after 0.25 s in any case.",
    )


class PiRobot(Robot):
    real = True
    line: ClassVar[type[Line]]
    wire_names: ClassVar[Mapping[str, str]]  # by axis
    waking: ClassVar[str]  # how a person wakes its limp servos

    def __init__(self, settings: Any, clock: Clock) -> None:
        super().__init__(settings, clock)
        self._link: Link | None = None

    @property
    def identity(self) -> str:
        return f"{self.settings.host}:{self.settings.port}"

    @property
    def link(self) -> Link:
        if self._link is None:
            raise DriverError("The Pi is not connected yet.")
        return self._link

    def follow(self, status: wire.Status) -> None:
        """Gets each answer, in the link's thread."""

    def connect(self) -> None:
        host = self.settings.host
        if not (secret := kept_secret(self.rig_folder, host)):
            raise DriverError(
                f"The rig has no secret for {host}. Correct the host, or run `bciweb pi-secret "
                f"{host}` at the rig."
            )
        self._link = Link(
            partial(self.line, host, self.settings.port),
            self.identity,
            wire.secret_from(secret),
            self.clock,
            self.settings.stale_s,
            self.follow,
        )
        self._link.open()

    def send(self, motion: Motion) -> None:
        self.link.send({self.wire_names[axis]: speed for axis, speed in motion.items()})

    def halt(self) -> None:
        if self._link:
            self._link.halt()

    def await_halt(self) -> bool:
        return self._link is None or self._link.await_halt()

    def checks(self) -> Sequence[Check]:
        status = self.link.status()
        wired = Check("wiring", "The Pi's wiring is checked", status.checked, wire.CHECK_CURE)
        # The servos' first leap is for a person to ask for, never a decoder.
        limp = f"The servos are limp, and will leap to their rest pose. {self.waking}"
        awake = Check("servos", "The servos are awake", not status.limp, limp)
        return [wired, *([awake] if status.joints else []), *super().checks()]

    def link_report(self) -> dict[str, str]:
        return self._link.report() if self._link else {}

    def close(self) -> None:
        if self._link:
            self._link.close()
