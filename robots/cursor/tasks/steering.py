"""From any decoder's output to a push on the cursor, before drift and gain."""

import re
from collections.abc import Mapping, Sequence

from common.errors import InputError
from robots.cursor.field import AXES, ENDS, SIDES, Pair
from robots.cursor.tasks.settings import CursorSettings
from robots.tasks.base import NO_COMMAND, Briefing, Decision

# The words in a name that say what it is for, the better first. In three dimensions z is up.
_WORDS = {
    "left": ("left",),
    "right": ("right",),
    "top": ("up", "top", "forward"),
    "bottom": ("down", "bottom", "backward"),
    "x": ("x",),
    "y": ("z", "y"),
}


class Steering:
    """A velocity is taken as it is. Of a classifier, an axis is one probability less another."""

    def __init__(self, settings: CursorSettings, briefing: Briefing) -> None:
        self._outputs = briefing.velocity_axes
        self.by_class = not self._outputs
        if self.by_class:
            asked = {side: getattr(settings, f"{side}_class") for side in SIDES}
            commands = [name for name in briefing.classes if name != NO_COMMAND]
            self.sources = _assign(asked, commands, (ENDS[0], ENDS[1][::-1]), "classes")
            self.axes = [axis for axis, ends in enumerate(ENDS) if ends[0] in self.sources]
        else:
            asked = {axis: getattr(settings, f"{axis}_from") for axis in AXES}
            self.sources = _assign(asked, self._outputs, [(axis,) for axis in AXES], "velocities")
            self.axes = [axis for axis, name in enumerate(AXES) if name in self.sources]
        if not self.axes:
            raise InputError(
                "A cursor needs a model that gives a velocity, or has two classes besides rest. "
                "Train one on the cursor protocol, or choose another task."
            )
        self.sides = tuple(side for side in SIDES if any(side in ENDS[one] for one in self.axes))

    def push(self, decision: Decision) -> Pair | None:
        """None for a window that the decoder did not trust."""
        if self.by_class and decision.probabilities:
            of = {side: decision.probabilities[name] for side, name in self.sources.items()}
            x, y = (of.get(more, 0.0) - of.get(less, 0.0) for less, more in ENDS)
            return x, y
        if not self.by_class and decision.velocity:
            speeds = dict(zip(self._outputs, decision.velocity, strict=True))
            x, y = (speeds[self.sources[axis]] if axis in self.sources else 0.0 for axis in AXES)
            return x, y
        return None


def _assign(
    asked: Mapping[str, str], names: Sequence[str], axes: Sequence[Sequence[str]], kind: str
) -> dict[str, str]:
    """A name for each role: as set, else by its words, else in order. An axis gets all or none."""
    chosen = {role: name for role, name in asked.items() if name}
    if not set(chosen.values()) <= set(names) or len(set(chosen.values())) < len(chosen):
        raise InputError(
            f"Give each way a different one of the model's {kind}: {', '.join(names) or 'none'}."
        )
    for role in asked:
        for word in _WORDS[role]:
            for name in names:
                if name not in chosen.values() and word in re.split(r"[^a-z]+", name.lower()):
                    chosen.setdefault(role, name)
    spare = [name for name in names if name not in chosen.values()]
    # The axis that is nearest to whole is filled first.
    for roles in sorted(axes, key=lambda roles: sum(role not in chosen for role in roles)):
        lacking = [role for role in roles if role not in chosen]
        if len(lacking) <= len(spare):
            chosen |= {role: spare.pop(0) for role in lacking}
        elif any(asked[role] for role in roles):
            raise InputError(
                f"No class is left for the {lacking[0]} target. Name one in the settings, or "
                "leave that whole axis empty."
            )
        else:
            spare += [chosen.pop(role) for role in roles if role in chosen]
    return chosen
