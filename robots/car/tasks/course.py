"""Drive round the obstacles and push five targets over (An et al., experiment C)."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, Literal, cast

from pydantic import Field

from common.errors import InputError
from robots.base import Button
from robots.car.guide import GuidedPilot, pilot_for
from robots.car.pilot import Action, Handling
from robots.car.robot import FORWARD, REACH, SWING, TURN, Stance
from robots.car.tasks.course_driver import GESTURE_LAG_S, Driver, Gesturer
from robots.car.tasks.course_lap import Lap, Terms, guessing, reference_lap
from robots.car.tasks.gestures import CLENCH, GESTURES, GestureTask
from robots.car.world import COURSE
from robots.tasks.assisted import assist_field, assistance_of
from robots.tasks.base import Attempt, Briefing, Decision, Goal, Outcome, Scene
from robots.tasks.scripted import Script

CHECK_S, CHECK_REST_S = 4.0, 2.5
CLENCHES, CLENCH_TRIES = 2, 4  # so many in a row must be quick, within so many cues
QUICK_CLENCH_S = 1.0  # from the cue; at the default speed, 10 cm
ARRIVED, GIVE_UP, AGAIN = "It has arrived", "Give up this run", "Check again"

# Beside a target, a push is all that imagery can mean, so its evidence may be gathered.
PUSH_NATS, PUSH_NATS_PER_S, MOST_NATS = 3.0, 1.0, 3.0

UPRIGHT = [True] * len(COURSE.targets)

Choice = Literal[Action, "pause", "nothing"]


def _does(default: Choice, title: str) -> Any:
    return Field(default, title=title)


class CourseSettings(Handling):
    assist: bool = assist_field(
        "On the simulated course, it holds the road's heading, halts before obstacles and beside "
        "targets, and aims the arm."
    )
    runs: int = Field(3, ge=1, le=20, title="Runs")
    limit_s: float = Field(600.0, ge=10, le=3600, title="Time for a run (s)")
    check: bool = Field(
        True,
        title="First ask for each command once",
        description="A real car always asks for two clenches.",
    )
    look_left: Choice = _does("turn left", "Looking left")
    look_right: Choice = _does("turn right", "Looking right")
    look_down: Choice = _does("forward", "Looking down")
    imagine_left: Choice = _does("switch arm", "Imagining the left hand")
    imagine_right: Choice = _does("push", "Imagining the right hand")
    pace_s: float = Field(3.0, ge=0, le=10, title="Between keys in a reference run (s)")
    break_s: float = Field(5.0, ge=0, le=600, title="Before each run (s)")


class Course(GestureTask):
    title = "Obstacle course"
    summary = "Reach the destination, pushing five targets over on the way. A clench always stops."
    needs_axes = (FORWARD, TURN, SWING, REACH)
    needs_state = tuple(Stance.__dataclass_fields__)
    halts_on = CLENCH
    report_view = "course"
    keys = {
        "forward": Button("Forward", "ArrowUp"),
        "stop": Button("Halt", "ArrowDown"),
        "turn left": Button("Turn left", "ArrowLeft"),
        "turn right": Button("Turn right", "ArrowRight"),
        "switch arm": Button("Switch arm", "KeyA"),
        "push": Button("Push", "KeyW"),
    }
    compared_on = tuple(Handling.model_fields)
    Settings = CourseSettings
    settings: CourseSettings

    def __init__(self, settings: CourseSettings, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        # A real car knows neither its floor nor its true heading, so it has nothing to help with.
        self._assisted = settings.assist and not briefing.real
        self._does = {name: name for name in self.keys} if briefing.keys else self._mapped()
        self.planned = None if briefing.open_loop else briefing.attempts or settings.runs
        self.scene = Scene("course")
        self._simulated = not (briefing.keys or briefing.needs_screen or briefing.open_loop)
        self._pilot = pilot_for(settings, COURSE if self._assisted else None)
        self._lap: Lap | None = None
        self._ended_s: float | None = None  # while the operator counts the targets
        self._checked: dict[str, bool] = {}
        self._to_check = list(self._does) if settings.check else [CLENCH] * briefing.real
        self._check_due = bool(self._to_check) and not (briefing.keys or briefing.open_loop)
        self._done, self._arrived = 0, False
        self._commanded = ("", -math.inf)
        self._reference: dict[str, Any] | None = None
        self._guessing: dict[str, float] = {}
        self._push_nats, self._weighed_s = 0.0, -math.inf

    def prepare(self) -> None:
        if self.briefing.real or self.briefing.keys or self.briefing.open_loop:
            return
        settings, actions = self.settings, [one for one in self._does.values() if one != "pause"]
        terms = Terms(
            Handling(**settings.model_dump(include=set(Handling.model_fields))),
            cast(tuple[Action, ...], tuple(actions)),
            settings.pace_s,
            settings.limit_s,
            self._assisted,
        )
        self._guessing = guessing(terms)
        self._reference = reference_lap(terms) if self._simulated else None

    def script(self) -> Script[None]:
        while self.briefing.open_loop:
            self._obey(Stance.of(self.robot))
            yield self._pilot.motion(Stance.of(self.robot), self.now_s)
        if self._lap and self._ended_s is not None:
            yield from self._count_targets(self._lap)
        while self._check_due:
            yield from self._check()
        while self._done < (self.planned or 0):
            yield from self._get_ready()
            yield from self._run()

    def decide(self, decision: Decision, now_s: float) -> None:
        super().decide(decision, now_s)
        pilot, step_s, self._weighed_s = self._pilot, min(now_s - self._weighed_s, 0.5), now_s
        waiting = (
            isinstance(pilot, GuidedPilot) and self._lap and pilot.waits_at_target(self._lap.car)
        )
        if not (waiting and decision.probabilities) or self.paused or self.settling:
            self._push_nats = 0.0
            return
        pushes = [
            name
            for name, action in self._does.items()
            if name.startswith("imagine") and action in ("push", "switch arm")
        ]
        share = sum(decision.probabilities.get(name, 0.0) for name in pushes)
        nats = math.log((share + 1e-9) / (1 - min(share, 1) + 1e-9))
        nats = min(max(nats, -MOST_NATS), MOST_NATS) * PUSH_NATS_PER_S * step_s
        self._push_nats = max(self._push_nats + nats, 0.0)
        if self._push_nats >= PUSH_NATS:
            self._push_nats = 0.0
            self.heard.append((pushes[-1], now_s))

    def hold(self, now_s: float) -> None:
        super().hold(now_s)
        self._pilot.halt()

    def cut(self, now_s: float) -> None:
        super().cut(now_s)
        self.now_s = now_s
        if self._lap and self._ended_s is None:
            self._close("void", self._lap)

    def end(self, now_s: float) -> None:
        super().end(now_s)
        if self._lap:  # it was driven to its end, but its targets were never counted
            self._close("success" if self._arrived else "failure", self._lap)

    def adjust(self, dial: str, value: float, now_s: float) -> None:
        super().adjust(dial, value, now_s)
        self._pilot.halt()

    def view(self) -> dict[str, Any]:
        action, commanded_s = self._commanded
        view = super().view() | {
            "does": None if self.briefing.keys else self._does,
            "checked": dict(self._checked),
            "commanded": action if self.now_s - commanded_s < 1.5 else "",
        }
        if self.briefing.keys:
            ready = self._lap and self.now_s - commanded_s >= self.settings.pace_s
            view["keys"] = list(self.keys) if ready else ["stop"]
        if self._lap:
            seconds = round((self._ended_s or self.now_s) - self._lap.began_s)
            view["progress"] = f"Run {self._done + 1} of {self.planned}, {seconds} s"
        return view

    @classmethod
    def report(cls, attempts: Sequence[Attempt]) -> dict[str, Any]:
        """The means take in every run that counts, and so the whole time of one that failed."""
        counted = [one for one in attempts if one.outcome != "void"]

        def mean(name: str) -> float | None:
            values = [one.measures[name] for one in counted if one.measures[name] is not None]
            return fmean(values) if values else None

        seconds = fmean(one.seconds for one in counted) if counted else None
        reference = next((one.measures.get("reference") for one in counted), None)
        guessed: dict[str, float] = next((one.measures.get("guessing", {}) for one in counted), {})
        # A run that was given up, or a reference that timed out, would make the EEG look fast.
        arrived = all(one.outcome == "success" for one in counted)
        keys_s = reference["seconds"] if arrived and reference and reference["arrived"] else None
        return super().report(attempts) | {
            **assistance_of(attempts),
            "chance_level": guessed.get("arrived"),
            "chance_targets": guessed.get("targets"),
            "seconds": seconds,
            **{name: mean(name) for name in ("distance_m", "targets", "collisions")},
            "estimated": any(one.measures["estimated"] for one in attempts),
            "check": attempts[0].measures["check"] if attempts else {},
            "reference": reference,
            "time_ratio": seconds / keys_s if seconds and keys_s else None,
        }

    @classmethod
    def told(cls, report: Mapping[str, Any]) -> list[str]:
        def line(who: str, run: Mapping[str, Any]) -> str:
            return (
                f"{who}: {run['seconds']:.0f} s, {run['distance_m']:.1f} m, "
                f"{run['targets']:.1f} of {len(COURSE.targets)} targets."
            )

        helped = ", with the same assistance" * report["assisted"]
        keys = line(f"The same driver on keys{helped}", report["reference"])
        if ratio := report["time_ratio"]:
            keys += f" The EEG took {ratio:.2f}× as long."
        return [line("Mean", report), keys]

    def _mapped(self) -> dict[str, str]:
        does = {CLENCH: "stop"} | self.settings.model_dump(include=set(GESTURES))
        classes = self.briefing.classes
        does = {
            name: does[name] for name in GESTURES if name in classes and does[name] != "nothing"
        }
        if self._assisted:  # the arm aims itself, so both of its gestures ask for a push
            does = {name: "push" if one == "switch arm" else one for name, one in does.items()}
        if CLENCH not in does:
            raise InputError(
                f"“{self.title}” needs a model with the class {CLENCH}, which stops the car. Train "
                "one on the hybrid or hybrid-quick protocol, or choose another task."
            )
        if missing := {"forward", "turn left", "turn right"} - set(does.values()):
            known = ", ".join(name for name in GESTURES if name in classes)
            raise InputError(
                f"No gesture gives “{min(missing)}”. Give it to one of this model's in the task's "
                f"settings ({known}), or train a model with more gestures."
            )
        return does

    def _check(self) -> Script[None]:
        """The car stands still. A real one is driven only once its clench has proved quick."""
        self._checked = {}
        clench_found = False
        for gesture in self._to_check:
            yield from self.relax(0 if self._checked else CHECK_REST_S)
            if gesture == CLENCH:
                clench_found = yield from self._check_clench()
            else:
                answer = yield from self.answer_to(gesture, CHECK_S, CHECK_REST_S)
                self._checked[gesture] = answer.right
        self.goal = Goal(text="The check is done")
        missed = ", ".join(name for name, right in self._checked.items() if not right)
        if not clench_found or (self.briefing.real and not self._checked[CLENCH]):
            yield from self.ask(
                f"The clench was not found twice in a row within {QUICK_CLENCH_S:g} s, so it could "
                "not stop the car. Clench at once, check the electrodes, or calibrate again.",
                AGAIN,
            )
        elif missed and not self._simulated:
            choice = yield from self.ask(f"The check missed {missed}.", AGAIN, "Drive anyway")
            self._check_due = choice == AGAIN
        else:
            self._check_due = False

    def _check_clench(self) -> Script[bool]:
        """Whether any clench was found, however late."""
        found, quick = False, 0
        for _ in range(CLENCH_TRIES):
            answer = yield from self.answer_to(CLENCH, CHECK_S, CHECK_REST_S)
            found |= answer.right
            in_time = answer.delay_s is not None and answer.delay_s <= QUICK_CLENCH_S
            if (quick := quick + 1 if in_time else 0) == CLENCHES:
                break
            yield from self.relax(0)
        self._checked[CLENCH] = quick == CLENCHES
        return found

    def _get_ready(self) -> Script[None]:
        self.scene = Scene("course", self.scene.serial + 1)
        self.goal = Goal(text=f"Run {self._done + 1} is about to start")
        if self.briefing.real:
            text = "Put the car on the start, and stand the targets up."
            yield from self.ask(text, f"Start run {self._done + 1}")
        yield {}
        yield from self.wait(self.settings.break_s)
        while self.settling:
            yield {}

    def _run(self) -> Script[None]:
        lap = self._lap = Lap(self.robot, self.now_s)
        gesture_for = {cast(Action, action): name for name, action in self._does.items()}
        driver, gesturer = Driver(self.settings, gesture_for, GESTURE_LAG_S), Gesturer(gesture_for)
        self.heard, self._commanded = [], ("", -math.inf)
        until_s = self.now_s + self.settings.limit_s
        with self.offering("Say when the car is there.", ARRIVED, GIVE_UP, when=lap.estimated):
            while not (lap.arrived or self.chosen) and self.now_s < until_s:
                answered = self._obey(lap.car)
                lap.paused_s += self.turn_s * self.paused
                gesture = "rest"
                if self._simulated and not (self.paused or self.settling):
                    wish = driver.wish(lap.car, self._pilot, lap.standing, self.now_s)
                    driving = self._pilot.wheels == "forward"
                    gesture = gesturer.gesture(wish, answered, driving, self.now_s)
                self.goal = Goal(gesture, text="Paused" if self.paused else "Drive")
                yield self._pilot.motion(lap.car, self.now_s)
                lap.follow(self.robot)
            self._arrived = lap.arrived or self.chosen == ARRIVED
        self._pilot.halt()
        self._ended_s, self.goal = self.now_s, Goal(text="This run is over")
        yield from self._count_targets(lap)

    def _count_targets(self, lap: Lap) -> Script[None]:
        counted = {}
        if lap.estimated:
            counts = map(str, range(len(COURSE.targets) + 1))
            counted["targets"] = int((yield from self.ask("How many targets are down?", *counts)))
        self._close("success" if self._arrived else "failure", lap, **counted)

    def _obey(self, car: Stance) -> bool:
        """Carry out what was heard. True if there was anything."""
        heard, self.heard = self.heard, []
        self._pilot.see(self._lap.standing if self._lap else self.robot.get("standing", UPRIGHT))
        for gesture, _ in heard:
            action = self._does.get(gesture)
            too_soon = self.briefing.keys and self.now_s - self._commanded[1] < self.settings.pace_s
            if action == "pause":
                self.adjust("paused", 1.0, self.now_s)
            elif action == "stop" or (action and not (too_soon or self.paused)):
                self._pilot.command(cast(Action, action), car, self.now_s)
                self._commanded = (action, self.now_s)
                if self._lap:
                    self._lap.commands.append([round(self.now_s - self._lap.began_s, 1), action])
        if not self.can_hear:
            self._pilot.halt()
        self.note = "" if self.can_hear else "The EEG is not usable, so the car waits."
        return bool(heard)

    def _close(self, outcome: Outcome, lap: Lap, **counted: int) -> None:
        measures = (
            lap.measures() | counted | {"check": dict(self._checked), "assisted": self._assisted}
        )
        if outcome != "void" and not self._done:
            measures |= {"reference": self._reference, "guessing": self._guessing}
        seconds = (self._ended_s or self.now_s) - lap.began_s
        self.attempts.append(Attempt(outcome, seconds, measures))
        self._lap = self._ended_s = None
        self._done += outcome != "void"
