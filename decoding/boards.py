"""BrainFlow's EEG boards. Rates, rows and names are BrainFlow's own.

Asking loads BrainFlow's native library, so the rig asks through `rig.boards.process`.
"""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

COUNTER = "Counter"
_SIGNALS = {
    "eog": "EOG", "emg": "EMG", "ecg": "ECG", "eda": "EDA", "ppg": "PPG", "analog": "Analog",
    "accel": "Accelerometer", "gyro": "Gyroscope", "magnetometer": "Magnetometer",
    "rotation": "Rotation", "temperature": "Temperature",
}  # fmt: skip
_ON_AXES = ("accel", "gyro", "magnetometer", "rotation")


@dataclass(frozen=True)
class Row:
    index: int  # in BrainFlow's array, which is a column of its files
    name: str  # empty for an electrode that the board gives no place
    role: Literal["eeg", "other", "trigger"]


@dataclass(frozen=True)
class Board:
    name: str  # as `--board` takes it
    id: int
    title: str
    rate_hz: float
    unit: Literal["uV", "V"]  # of the electrodes
    n_rows: int
    rows: tuple[Row, ...]  # those worth keeping: electrodes first, and the marker last
    stamp_row: int  # Unix time
    resistance_rows: tuple[int, ...]

    @property
    def electrodes(self) -> list[Row]:
        return [row for row in self.rows if row.role == "eeg"]


@cache
def boards() -> dict[str, Board]:
    """By name, each board to which BrainFlow gives EEG channels."""
    from brainflow.board_shim import BoardIds, BoardShim

    found = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "pkg_resources is deprecated")
        for known in BoardIds:
            facts = {} if known == BoardIds.NO_BOARD else BoardShim.get_board_descr(known.value)
            if facts.get("eeg_channels"):
                name = known.name.replace("_BOARD", "").lower().replace("_", "-")
                found[name] = _board(name, known.value, facts)
    return found


def _board(name: str, number: int, facts: dict[str, Any]) -> Board:
    # ANT's library gives volts, which BrainFlow passes on, and its trigger as an "other" row.
    is_ant = name.startswith("ant-neuro")
    places = dict(zip(facts["eeg_channels"], facts.get("eeg_names", "").split(","), strict=False))
    rows = {index: Row(index, places.get(index, ""), "eeg") for index in facts["eeg_channels"]}
    for kind, title in _SIGNALS.items():
        # Most boards list their electrodes again as EMG, ECG and EOG.
        own = [index for index in facts.get(f"{kind}_channels", ()) if index not in rows]
        ends = "XYZ" if kind in _ON_AXES and len(own) == 3 else range(1, len(own) + 1)
        rows |= {at: Row(at, f"{title} {end}", "other") for at, end in zip(own, ends, strict=True)}
    for key, title in (("package_num_channel", COUNTER), ("battery_channel", "Battery")):
        if key in facts:
            rows.setdefault(facts[key], Row(facts[key], title, "other"))
    triggers = {"Trigger": facts["other_channels"][0]} if is_ant else {}
    for title, index in (triggers | {"Marker": facts["marker_channel"]}).items():
        rows.setdefault(index, Row(index, title, "trigger"))
    return Board(
        name=name,
        id=number,
        title=facts["name"] + (" (Bluetooth)" if name.endswith("-native") else ""),
        rate_hz=float(facts["sampling_rate"]),
        unit="V" if is_ant else "uV",
        n_rows=facts["num_rows"],
        rows=tuple(rows.values()),
        stamp_row=facts["timestamp_channel"],
        resistance_rows=tuple(facts.get("resistance_channels", ())),
    )
