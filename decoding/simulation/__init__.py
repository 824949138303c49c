"""A simulated participant. MNE is imported only when one is built."""

from decoding.protocols import ACTIONS
from decoding.simulation.calibration_run import simulate
from decoding.simulation.intent import Intent
from decoding.simulation.participant import Participant
from decoding.simulation.skill import DEFAULT_SKILL

__all__ = ["ACTIONS", "DEFAULT_SKILL", "Intent", "Participant", "simulate"]
