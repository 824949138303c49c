"""Reaching in six directions with the right arm (Jeong et al. 2020, MDCBN)."""

from decoding.protocols.actions import Action, Symbol
from decoding.protocols.protocol import Phase, Protocol, TrialClass

_DIRECTIONS: dict[Symbol, Action] = {
    "left": "reach_left",
    "right": "reach_right",
    "forward": "forward",
    "backward": "backward",
    "up": "up",
    "down": "down",
}

REACH = Protocol(
    name="reach",
    title="Reaching in six directions",
    instructions=(
        "Keep your eyes on the middle of the screen. An arrow shows the next direction: wait. "
        "When the task starts, reach that way once with your right arm, slowly, or imagine the "
        "feel of doing so if this session is imagined. Keep the rest of your body still."
    ),
    classes=tuple(
        TrialClass(name=way, count=40, instruction=f"Reach {way}", symbol=way, action=action)
        for way, action in _DIRECTIONS.items()
    ),
    phases=(
        Phase(kind="rest", seconds=4),
        Phase(kind="cue", seconds=3, shows_cue=True),
        Phase(kind="task", seconds=4, shows_cue=True),
    ),
    block_trials=48,
    # The paper names only its motor channels. This is a usual 64-channel cap without the
    # paper's reference and ground, FCz and Fpz.
    montage=(
        "Fp1", "Fp2", "AF7", "AF3", "AF4", "AF8",
        "F7", "F5", "F3", "F1", "Fz", "F2", "F4", "F6", "F8",
        "FT9", "FT7", "FC5", "FC3", "FC1", "FC2", "FC4", "FC6", "FT8", "FT10",
        "T7", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "T8",
        "TP9", "TP7", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "TP8", "TP10",
        "P7", "P5", "P3", "P1", "Pz", "P2", "P4", "P6", "P8",
        "PO9", "PO7", "PO3", "POz", "PO4", "PO8", "PO10", "O1", "Oz", "O2",
    ),
    rate_hz=1000,
    decoder="mdcbn",
)  # fmt: skip
