"""Imagery, gaze and a jaw clench on the Unicorn headset (An et al., the hybrid car)."""

from decoding.channels import UNICORN
from decoding.protocols.actions import Action, Symbol
from decoding.protocols.protocol import Phase, Protocol, TrialClass

_CLASSES: tuple[tuple[Action, int, str, Symbol], ...] = (
    ("clench", 30, "Clench your teeth", "clench"),
    ("imagine_left", 50, "Imagine lifting a cup with your left hand", "left"),
    ("imagine_right", 50, "Imagine lifting a cup with your right hand", "right"),
    ("look_left", 30, "Look left", "look_left"),
    ("look_right", 30, "Look right", "look_right"),
    ("look_down", 30, "Look down", "look_down"),
)

HYBRID = Protocol(
    name="hybrid",
    title="Imagery, gaze and jaw",
    instructions=(
        "Rest your hands on your legs and look at the middle of the screen. Do each task for as "
        "long as it shows: clench your teeth, imagine lifting a cup with one hand, or move only "
        "your eyes. Then relax and look back at the middle. Keep your head still throughout."
    ),
    classes=tuple(
        TrialClass(name=action, count=count, instruction=words, symbol=symbol, action=action)
        for action, count, words, symbol in _CLASSES
    ),
    phases=(
        Phase(kind="cue", seconds=1),  # announces a trial; the class is not shown until the task
        Phase(kind="prepare", seconds=2),
        Phase(kind="task", seconds=4, shows_cue=True),
        Phase(kind="break", seconds=2),
    ),
    lead_in_s=15,
    block_trials=44,
    montage=UNICORN,
    rate_hz=250,
    decoder="hybrid",
    rest_between=True,
)
