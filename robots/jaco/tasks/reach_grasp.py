"""Reach for the cued object, and grasp it (Jeong et al. 2020, online experiment I)."""

from robots.arm.robot import OBJECTS
from robots.base import START
from robots.jaco.tasks.base import ArmTask
from robots.tasks.scripted import Script


class ReachGrasp(ArmTask):
    title = "Reach and grasp"
    summary = (
        "A cue names one of four objects. The decoded direction sends the arm there, and it "
        "grasps by itself. Needs a model of the reach protocol."
    )
    cues = ("left", "right", "forward", "up")
    places = (START, *cues)
    chance_ceiling = 1 / 4

    def respond(self, cue: str, decided: str) -> Script[None]:
        if decided != cue:
            yield from self.arm.stray(decided)
            yield from self.conclude(False)
        elif (yield from self.arm.pick_up(cue)):
            yield from self.conclude(True, f"Has the arm lifted the {OBJECTS[cue]}?")
        else:
            yield from self.conclude(False, "The fingers closed on nothing.")
        yield from self.come_back()
