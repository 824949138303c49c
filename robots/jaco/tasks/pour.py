"""Turn a bottle by the decoded angle of the forearm, which the HF-CNN paper left for later."""

from pydantic import Field

from robots.base import START, State
from robots.jaco.moves import PASSING
from robots.jaco.tasks.base import ArmTask, ArmTaskSettings
from robots.tasks.scripted import Blocked, Script

ANGLES_DEG = {"rest": 0, "rotate_90": 90, "rotate_180": 180}
BOTTLE = "right"
POURING_S = 1.0


class PourSettings(ArmTaskSettings):
    rest_s: float = Field(3.0, ge=1, le=30, title="Rest before a cue (s)")
    task_s: float = Field(
        3.0, ge=1, le=20, title="Time to imagine (s)", description="As in the calibration."
    )


class Pour(ArmTask):
    title = "Pour"
    summary = (
        "The arm holds a bottle over a bowl, and turns its wrist to the decoded 0°, 90° or 180°. "
        "Needs a model of the forearm protocol."
    )
    cues = tuple(ANGLES_DEG)
    places = (START, BOTTLE)
    chance_ceiling = 1 / 3
    protocol = "forearm"
    beeps = True
    report_view = "cued"  # the hand only turns, so it has no path to draw
    Settings = PourSettings

    def named(self, cue: str) -> tuple[str, str]:
        degrees = ANGLES_DEG[cue]
        return f"Turn to {degrees}°" if degrees else "Stay at 0°", f"rotate_{degrees}"

    def get_ready(self) -> Script[None]:
        if self.robot["holding"]:
            return
        with self.held("Hold to fetch the bottle.", when=self.briefing.real):
            if not (yield from self.arm.pick_up(BOTTLE)):
                raise Blocked("its fingers found no bottle")
            yield from self.arm.carry_to_start()

    def respond(self, cue: str, decided: str) -> Script[None]:
        upright, degrees = self.arm.carrying(self.arm.place(START)), ANGLES_DEG.get(decided, 0)
        # By way of the half, since either way round leads to 180°.
        yield from self.arm.move(upright.rolled(degrees / 2), PASSING)
        yield from self.arm.move(upright.rolled(degrees))
        yield from self.wait(POURING_S)
        yield from self.arm.move(upright.rolled(degrees / 2), PASSING)
        yield from self.arm.move(upright)
        # Asked once it is upright again, so that it does not go on pouring meanwhile.
        question = (
            f"Did the bottle turn to {degrees}°?" if degrees else "Did the bottle stay upright?"
        )
        yield from self.conclude(self.robot["holding"], question)

    def view(self) -> State:
        return super().view() | {"cued": None, "bowl": True}
