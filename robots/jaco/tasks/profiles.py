"""The arm reaches in each direction, and its velocities become MDCBN's (Jeong et al. 2020)."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from common.errors import InputError
from common.settings import Settings
from robots.arm.poses import DIRECTIONS, Pose
from robots.base import START, Button, State
from robots.jaco import moves
from robots.jaco.moves import ArmMoves
from robots.tasks.base import Attempt, Briefing, Decision, Goal, Outcome, Task
from robots.tasks.scripted import Blocked, Script, Scripted

# Out from the start, and back to it. So the hand never goes below it, or behind it.
PAIRS = {"left": "right", "forward": "backward", "up": "down"}
AXES = np.array([DIRECTIONS[way] for way in ("right", "forward", "up")])  # the decoder's x, y, z
WINDOW_S, POINTS = 4.0, 20  # the paper's trial
SETTLE_S = 0.5
LONGEST_TURN_S = 0.5  # a reach that was held up for longer shows the hold, not the arm
GO = "go"


class ProfileSettings(Settings):
    repeats: int = Field(3, ge=1, le=20, title="Reaches in each direction")
    distance_m: float = Field(
        0.12,
        ge=0.05,
        le=0.2,
        title="Length of a reach (m)",
        description="To the left of the start, ahead of it and above it. Keep that much clear.",
    )
    speed_m_s: float = Field(0.05, ge=0.02, le=0.1, title="The hand's speed (m/s)")


class RecordProfiles(Scripted):
    title = "Record velocity profiles"
    summary = (
        "The arm reaches in six directions by itself. Its measured velocities can then be chosen "
        "as the targets of a training."
    )
    robot_kind = "arm"
    needs_axes = moves.AXES
    needs_state = moves.STATE
    places = (START,)
    self_paced = False
    report_view = "profiles"
    keys = {GO: Button("Start the reaches", "Enter")}
    keys_only = True
    Settings: ClassVar[type[ProfileSettings]] = ProfileSettings
    settings: ProfileSettings

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        if not briefing.keys:
            raise InputError(
                f"“{self.title}” takes no model. Start it with the keyboard as its source, or "
                "with `bciweb profiles`."
            )
        self.planned = 2 * len(PAIRS) * settings.repeats
        self.arm = ArmMoves(self, settings.speed_m_s)
        self._going = False
        self._open: tuple[str, float] | None = None  # the direction, and when the reach began

    def decide(self, decision: Decision, now_s: float) -> None:
        super().decide(decision, now_s)
        self._going |= decision.label == GO

    def cut(self, now_s: float) -> None:
        super().cut(now_s)
        self._going = False
        self._close("void")

    def problem(self, robot: State) -> str | None:
        if START not in robot["taught"]:
            return "Teach “Start” first."
        if robot["holding"]:
            return "The hand holds something. Drive by hand to put it down."
        return moves.start_problem(robot)

    def script(self) -> Script[None]:
        while True:
            self.goal = Goal(text="Waiting for the operator")
            while not self._going:
                yield {}
            try:
                self.goal = Goal(text="The arm is getting ready")
                yield from self.arm.come_back(watched=self.briefing.real)
                yield from self._reaches()
                return
            except Blocked as blocked:
                self._close("void")
                self._going = False
                cure = "Teach a start with more room, or ask for shorter reaches."
                yield from self.ask(f"The arm cannot go on: {blocked}. {cure}", "Go on")

    def view(self) -> State:
        made, target = min(sum(map(self._made, DIRECTIONS)) + 1, self.planned or 0), self.arm.target
        return {
            "progress": f"Reach {made} of {self.planned}",
            "keys": [] if self._going else [GO],
            "target_m": target and target.listed()[:3],
        }

    def _made(self, way: str) -> int:
        done = (one for one in self.attempts if one.outcome == "success")
        return min(sum(one.measures["direction"] == way for one in done), self.settings.repeats)

    def _reaches(self) -> Script[None]:
        while self._pairs_made(out := min(PAIRS, key=self._pairs_made)) < self.settings.repeats:
            start = self.arm.place(START)
            yield from self._reach(out, start.shifted(self.settings.distance_m * DIRECTIONS[out]))
            yield from self._reach(PAIRS[out], start)

    def _pairs_made(self, out: str) -> int:
        return min(self._made(out), self._made(PAIRS[out]))

    def _reach(self, way: str, target: Pose) -> Script[None]:
        yield from self.wait(SETTLE_S)
        self.goal = Goal(text=f"The arm reaches {way}", symbol=way)
        self._open, began_s, breaks = (way, self.now_s), self.now_s, self.breaks
        track = [(0.0, *self.robot["hand"][:3])]
        for motion in self._then_still(target, began_s + WINDOW_S):
            yield motion
            track.append((self.now_s - began_s, *self.robot["hand"][:3]))
        times_s, *position_m = np.transpose(track)
        if self.breaks != breaks or np.diff(times_s).max() > LONGEST_TURN_S:
            self._close("void")
        else:
            self._close("success", velocity_cm_s=_velocity(times_s, AXES @ position_m).tolist())

    def _then_still(self, target: Pose, until_s: float) -> Script[None]:
        yield from self.arm.move(target)
        yield from self.wait(max(SETTLE_S, until_s - self.now_s))

    def _close(self, outcome: Outcome, **measured: Any) -> None:
        if self._open:
            (way, began_s), self._open = self._open, None
            measures = {"direction": way, "real": self.briefing.real, **measured}
            self.attempts.append(Attempt(outcome, self.now_s - began_s, measures))

    @classmethod
    def report(cls, attempts: Sequence[Attempt]) -> dict[str, Any]:
        """Nothing is scored. `profile_table` is empty until every direction has a reach."""
        made = [one.measures for one in attempts if one.outcome == "success"]
        found = {
            way: [one["velocity_cm_s"] for one in made if one["direction"] == way]
            for way in DIRECTIONS
        }
        means = {way: np.mean(some, axis=0).round(2) + 0.0 for way, some in found.items() if some}
        is_simulated = not all(one["real"] for one in made)
        lines = [f"# {'the simulated' if is_simulated else 'the'} arm's own reaches"]
        lines.append("direction,vel_x,vel_y,vel_z")
        lines += [f"{way},{x:g},{y:g},{z:g}" for way in means for x, y, z in means[way].T]
        return Task.report([]) | {
            "unscored": True,
            "simulated_arm": is_simulated,
            "directions": [
                {
                    "direction": way,
                    "reaches": len(found[way]),
                    "peak_cm_s": round(float(np.linalg.norm(mean, axis=0).max()), 2),
                    "velocity_cm_s": mean.tolist(),
                }
                for way, mean in means.items()
            ],
            "profile_table": "\n".join(lines) + "\n" if len(means) == len(DIRECTIONS) else "",
        }

    @classmethod
    def told(cls, report: Mapping[str, Any]) -> list[str]:
        return [
            f"{one['direction']}: the mean of {one['reaches']} peaks at {one['peak_cm_s']:g} cm/s"
            for one in report["directions"]
        ]


def _velocity(times_s: np.ndarray, position_m: np.ndarray) -> np.ndarray:
    """Axes × `POINTS`, in cm/s: the mean through each even step, of where the hand was seen."""
    edges_s = np.linspace(0, times_s[-1], POINTS + 1)
    # A real arm's pose comes less often than we look.
    fresh = np.diff(position_m, prepend=np.inf).any(axis=0)
    seen_m = np.array([np.interp(edges_s, times_s[fresh], axis[fresh]) for axis in position_m])
    return np.round(100 * np.diff(seen_m) / np.diff(edges_s), 3)
