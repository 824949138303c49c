"""The classes that the hybrid decoder knows, and the state that each belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from common.errors import InputError
from decoding.features.regularised_csp import Indices
from decoding.recording import REST

CLENCH, GAZE, IMAGERY = "clench", "gaze", "imagery"
STATE_OF = {
    REST: REST,
    CLENCH: CLENCH,
    "look_left": GAZE,
    "look_right": GAZE,
    "look_down": GAZE,
    "imagine_left": IMAGERY,
    "imagine_right": IMAGERY,
}


@dataclass(frozen=True)
class Gestures:
    classes: tuple[str, ...]  # the model's own, among which rest need not be

    def __post_init__(self) -> None:
        if unknown := [name for name in self.classes if name not in STATE_OF]:
            raise InputError(
                f"hybrid has no gesture named {', '.join(unknown)}. Label the events as some of "
                f"{', '.join(STATE_OF)}, in the form T1=imagine_left,T2=imagine_right. For "
                "classes of any name, use rcsp-cnn or lstm-cnn."
            )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Rest, then the commands."""
        return tuple(dict.fromkeys((REST, *self.classes)))

    @cached_property
    def states(self) -> tuple[str, ...]:
        """Rest, then the other states that have a class."""
        return tuple(dict.fromkeys(STATE_OF[name] for name in self.names))

    @cached_property
    def state_indices(self) -> Indices:
        """For each of `names`, its place in `states`."""
        return np.array([self.states.index(STATE_OF[name]) for name in self.names])

    def of(self, state: str) -> tuple[str, ...]:
        return tuple(name for name in self.names if STATE_OF[name] == state)

    def indices(self, names: Sequence[str]) -> list[int]:
        return [self.names.index(name) for name in names]
