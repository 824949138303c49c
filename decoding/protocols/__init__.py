"""Protocols are data. They drive the cue screen, the labels and the simulated participant.

`PROTOCOLS.names()` lists the built-in and installed ones, and `PROTOCOLS.get(name)` gives one.
"""

from decoding.protocols.actions import ACTIONS
from decoding.protocols.cursor import cursor_path
from decoding.protocols.order import Trial, schedule
from decoding.protocols.protocol import Phase, Protocol, TrialClass
from decoding.protocols.table import PROTOCOLS, actions_for

__all__ = [
    "ACTIONS",
    "PROTOCOLS",
    "Phase",
    "Protocol",
    "Trial",
    "TrialClass",
    "actions_for",
    "cursor_path",
    "schedule",
]
