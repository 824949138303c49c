"""A simulated participant's calibration run, held in memory so that it is made only once."""

from decoding.dataset import Labelled
from decoding.protocols import PROTOCOLS
from decoding.recording import Recording
from decoding.simulation import DEFAULT_SKILL, simulate


def day_of(seed: int, session: int, each: int = 20, skill: float = DEFAULT_SKILL) -> Labelled:
    protocol = PROTOCOLS.get("left-right").with_trials(each)
    made = simulate(protocol, skill=skill, seed=seed, session=session)
    held = Recording.from_array(
        made.read(), made.rate_hz, made.eeg_channels, events=made.events, simulated=True
    )
    return Labelled(held, {name: name for name in protocol.class_names})
