"""What the simulated participant is trying to do."""

import math
from dataclasses import dataclass

from common.errors import InputError
from decoding.protocols import ACTIONS
from decoding.recording import REST

# How strongly the simulated brain responds to an intent.
DEFAULT_SKILL = 1.0  # about that of the papers' participants; 0 is no response at all
MOST_SKILL = 3.0


@dataclass(frozen=True)
class Intent:
    """What the simulated participant is trying to do.

    Parameters
    ----------
    action : str
        One of `ACTIONS`.
    velocity : (float, float), optional
        Of the imagined hand, to the right and up, in half screens per second.
    """

    action: str = REST
    velocity: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if self.action not in ACTIONS:
            raise InputError(
                f"The simulated participant cannot do {self.action!r}. "
                f"Choose one of: {', '.join(ACTIONS)}."
            )
        if self.velocity is None:
            return
        try:
            velocity = tuple(float(part) for part in self.velocity)
        except (TypeError, ValueError):
            velocity = ()
        if len(velocity) != 2 or not all(map(math.isfinite, velocity)):
            raise InputError(
                f"A velocity cannot be {self.velocity!r}. Give two finite numbers: right and up."
            )
        object.__setattr__(self, "velocity", velocity)
