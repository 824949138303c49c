"""Which parts a person has seen to move as the wiring says. Editing a part undoes that for it."""

import json

from .errors import SetupError
from .folder import Folder
from .wiring import Wiring

TRIED, PASSED = "tried", "passed"


class Checked:
    def __init__(self, folder: Folder, wiring: Wiring) -> None:
        self._file = folder.path / "checked.json"
        # All that decides which way and how far a part goes. Speeds may be calibrated freely.
        chip = f"{wiring.bus} {wiring.address}"
        self._wired = {
            motor.name: f"{chip} {motor.side} {motor.forward} {motor.reverse}"
            for motor in wiring.motors
        } | {
            joint.name: f"{chip} {wiring.clock_mhz} {joint.range} {joint.rest} "
            f"{[(servo.channel, servo.pulse_us) for servo in joint.servos]}"
            for joint in wiring.joints
        }
        try:
            kept = json.loads(self._file.read_bytes())
            self.stages: dict[str, str] = {
                part: stage
                for part, wired in self._wired.items()
                for stage in (TRIED, PASSED)
                if kept.get(part) == [stage, wired]
            }
        except (FileNotFoundError, ValueError, AttributeError):
            self.stages = {}

    @property
    def unpassed(self) -> list[str]:
        return [part for part in self._wired if self.stages.get(part) != PASSED]

    def tried(self, *parts: str) -> None:
        """A part that is tried again is in doubt again."""
        self._keep(self.stages | dict.fromkeys(parts, TRIED))

    def pass_all(self) -> None:
        if untried := [part for part in self._wired if part not in self.stages]:
            raise SetupError(
                f"Not tried with this wiring: {', '.join(untried)}. Run `bciweb-pi check "
                f"{untried[0]}`, and watch it."
            )
        self._keep(dict.fromkeys(self._wired, PASSED))

    def _keep(self, stages: dict[str, str]) -> None:
        kept = {part: [stage, self._wired[part]] for part, stage in stages.items()}
        self._file.write_text(json.dumps(kept), encoding="utf-8")
        self.stages = stages
