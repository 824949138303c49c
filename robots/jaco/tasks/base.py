"""What the arm's cued tasks share: each goal has a class, and the hand's path is kept."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from common.errors import InputError
from robots.arm.motion import FASTEST_M_S
from robots.arm.robot import Arm
from robots.assistance.questions import AskingAgain
from robots.base import Motion, State, untaught
from robots.jaco import moves
from robots.jaco.moves import ArmMoves
from robots.tasks.assisted import assist_field
from robots.tasks.base import Briefing, Goal
from robots.tasks.cued import Cued, CuedSettings
from robots.tasks.scripted import Script

PATH_STEP_M = 0.015


class ArmTaskSettings(CuedSettings):
    assist: bool = assist_field("Asks again when in doubt.")
    most_questions: int = Field(
        30, ge=3, le=100, title="Most trials for a decision", description="With assistance."
    )
    speed_m_s: float = Field(0.1, ge=0.02, le=FASTEST_M_S, title="The hand's speed (m/s)")


class ArmTask(Cued):
    robot_kind = "arm"
    needs_axes = moves.AXES
    needs_state = moves.STATE
    report_view = "arm"
    cues: tuple[str, ...] = ()
    later_cues: ClassVar[tuple[str, ...]] = ()  # what follows the first in each attempt
    # The most that an unassisted decoder can average while it ignores the EEG.
    chance_ceiling: ClassVar[float]
    protocol = "reach"  # the calibration that gives the right classes
    Settings: ClassVar[type[ArmTaskSettings]] = ArmTaskSettings
    settings: ArmTaskSettings

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        needed = (*self.cues, *self.later_cues)
        if missing := [name for name in needed if name not in briefing.classes]:
            raise InputError(
                f"“{self.title}” needs a model with the classes {', '.join(needed)}, and this one "
                f"lacks {', '.join(missing)}. Train one on the {self.protocol} protocol, or choose "
                "another task."
            )
        if settings.assist:
            self.questions = AskingAgain(briefing.classes, self.cues)
            self.most_questions = settings.most_questions
        self.arm = ArmMoves(self, settings.speed_m_s)
        self.deal()

    def named(self, cue: str) -> tuple[str, str]:
        """The text and the symbol."""
        return f"Reach {cue}", cue

    def instruction(self, cue: str) -> tuple[Goal, Goal]:
        text, symbol = self.named(cue)
        warning = f"{'Once more' if self.asked else 'Next'}: {text.lower()}"
        return Goal(text=warning, symbol=symbol), Goal(cue, text=text, symbol=symbol)

    @classmethod
    def chance(cls, measures: Mapping[str, Any]) -> tuple[float, float]:
        later = measures["classes"] ** len(cls.later_cues)
        if measures.get("assisted"):  # it considers only the goals that there are
            return 1 / len(cls.cues) / later, 1 / len(cls.cues)
        return 1 / measures["classes"] / later, cls.chance_ceiling

    def problem(self, robot: State) -> str | None:
        return untaught(robot, Arm.places, self.places) or moves.start_problem(robot)

    def get_ready(self) -> Script[None]:
        yield from ()

    def come_back(self, *, watched: bool = False) -> Script[None]:
        return self.arm.come_back(watched=watched)

    def advance(self, robot: State, now_s: float) -> Motion:
        motion = super().advance(robot, now_s)
        if self.measures is not None:
            path = self.measures.setdefault("path_m", [])
            if not path or math.dist(path[-1], robot["hand"][:3]) >= PATH_STEP_M:
                path.append([round(part, 3) for part in robot["hand"][:3]])
        return motion

    def view(self) -> State:
        cued, target = self.measures and self.measures["cue"], self.arm.target
        return super().view() | {"cued": cued, "target_m": target and target.listed()[:3]}
