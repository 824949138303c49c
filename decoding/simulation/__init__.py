"""A simulated participant. MNE is imported only when one is built."""

from decoding.protocols import ACTIONS
from decoding.simulation.calibration_run import simulate
from decoding.simulation.intent import DEFAULT_SKILL, Intent
from decoding.simulation.participant import Participant

__all__ = ["ACTIONS", "DEFAULT_SKILL", "Intent", "Participant", "simulate"]
