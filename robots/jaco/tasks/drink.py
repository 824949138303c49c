"""Fetch the cued drink, and bring it to the mouth (Jeong et al. 2020, online experiment II)."""

from robots.arm.robot import MOUTH, OBJECTS
from robots.base import START
from robots.jaco.tasks.base import ArmTask
from robots.tasks.base import Goal
from robots.tasks.scripted import Script

TO_MOUTH = "backward"
SIP_S = 2.0


class Drink(ArmTask):
    title = "Drink"
    summary = (
        "One decision reaches for the cued drink, and a second, backward, brings it to the mouth. "
        "Both must be right. Needs a model of the reach protocol."
    )
    cues = ("left", "right", "forward")
    later_cues = (TO_MOUTH,)
    places = (START, *cues, MOUTH)
    chance_ceiling = 1 / 12  # by answering backward half of the time, and a drink's way otherwise

    def respond(self, cue: str, decided: str) -> Script[None]:
        if decided != cue:
            yield from self.arm.stray(decided)
            yield from self.conclude(False)
        elif (yield from self.arm.pick_up(cue)):
            yield from self.arm.carry_to_start()
            # Every class stays possible, so that the mouth is never the likelier half of a doubt.
            second = yield from self.trial(TO_MOUTH, self.briefing.classes)
            yield from self._offer(OBJECTS[cue], second)
        else:
            yield from self.conclude(False, "The fingers closed on nothing.")
        yield from self.come_back()

    def _offer(self, thing: str, decided: str) -> Script[None]:
        if decided != TO_MOUTH:
            yield from self.arm.stray(decided)
            yield from self.conclude(False)
            return
        hand, mouth = self.arm.hand, self.arm.place(MOUTH)
        share = self.robot["stand_off_m"] / hand.distance_m(mouth)
        yield from self.arm.move(
            self.arm.carrying(mouth.shifted(share * (hand.position_m - mouth.position_m)))
        )
        self.goal = Goal(text="Drink")
        if not self.briefing.real:
            yield from self.wait(SIP_S)
        question = f"Did the {thing} reach the mouth? The arm takes it away when you answer."
        yield from self.conclude(self.robot["holding"], question)
        self.goal = Goal(text="Relax")
