"""What can be set in every task with a cursor."""

from pydantic import Field

from common.settings import Settings
from robots.tasks.assisted import assist_field

GAINS = (0.0001, 10_000.0)  # wide, since a model gives its velocity in its recordings' unit
_BY_NAME = "Empty: chosen by name, else in the model's order."


class CursorSettings(Settings):
    assist: bool = assist_field("Pulls the cursor towards the likeliest target.")
    limit_s: float = Field(15.0, ge=2, le=120, title="Time for a trial (s)")
    gain_x: float | None = Field(
        None,
        ge=GAINS[0],
        le=GAINS[1],
        title="Horizontal gain",
        description="Empty: proposed by a short calibration.",
    )
    gain_y: float | None = Field(
        None,
        ge=GAINS[0],
        le=GAINS[1],
        title="Vertical gain",
        description="With both gains given, the calibration is skipped.",
    )
    reach_s: float = Field(
        5.0,
        ge=1,
        le=60,
        title="Time to an edge (s)",
        description="What the proposed gains aim for.",
    )
    pushes: int = Field(2, ge=1, le=10, title="Calibration pushes towards each side")
    drift_s: float = Field(
        60.0,
        ge=0,
        le=3600,
        title="Memory of drift (s)",
        description="The decoder's mean over about this long is taken away. 0: nothing is.",
    )
    left_class: str = Field("", title="Class that pushes left", description=_BY_NAME)
    right_class: str = Field("", title="Class that pushes right")
    top_class: str = Field("", title="Class that pushes up")
    bottom_class: str = Field("", title="Class that pushes down")
    x_from: str = Field("", title="Velocity that moves it sideways", description=_BY_NAME)
    y_from: str = Field("", title="Velocity that moves it up and down")
