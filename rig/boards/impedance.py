"""How each board that can is made to measure its electrodes' impedances. Runs in the worker."""

import re
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.boards import Board

Floats = NDArray[np.float64]
Method = Callable[[Any, Board], Floats]  # from a prepared `BoardShim` to kΩ for each electrode

READING_S = 5.0
SETTLE_S, TONE_S = 0.4, 1.0
# A Cyton drives this current through one electrode, and through a resistor of its own.
_LEAD_OFF_A, _LEAD_OFF_HZ, _SERIES_OHM = 6e-9, 31.25, 2200.0
_CYTON_CHANNELS = "12345678QWERTYUI"


def method_for(board: Board) -> Method | None:
    return next((how for names, how in _METHODS.items() if re.fullmatch(names, board.name)), None)


def measure(shim: Any, board: Board) -> list[float | None]:
    """In kΩ, for each electrode in order. None where the board gave nothing."""
    method = method_for(board)
    assert method
    found = method(shim, board).tolist()
    found += [0.0] * len(board.electrodes)
    # A row that was never filled holds 0, which must not pass for a perfect contact.
    return [
        max(round(kohm, 1), 0.1) if 0 < kohm < np.inf else None
        for kohm in found[: len(board.electrodes)]
    ]


def _newest(shim: Any, board: Board) -> Floats:
    rows = shim.get_board_data()[list(board.resistance_rows)]
    return rows[:, -1] if rows.size else np.empty(0)


def _synthetic(shim: Any, board: Board) -> Floats:
    shim.start_stream()
    time.sleep(SETTLE_S)
    return _newest(shim, board) / 1000


def _ganglion(shim: Any, board: Board) -> Floats:
    shim.config_board("z")
    shim.start_stream()
    try:
        time.sleep(READING_S)
        # It measures an electrode and the reference together. OpenBCI's own program halves that.
        return _newest(shim, board) / 2
    finally:
        shim.config_board("Z")


def _brainbit(shim: Any, board: Board) -> Floats:
    shim.start_stream()
    for command, seconds in (
        ("CommandStopSignal", 0),
        ("CommandStartResist", READING_S),
        ("CommandStopResist", 0),
        ("CommandStartSignal", TONE_S),  # only a sample of EEG carries the readings
    ):
        shim.config_board(command)
        time.sleep(seconds)
    return _newest(shim, board) / 1000


def _ant(shim: Any, board: Board) -> Floats:
    shim.config_board("impedance_mode:1")
    shim.start_stream()
    time.sleep(READING_S)
    return _newest(shim, board) / 1000


def _cyton(shim: Any, board: Board) -> Floats:
    shim.start_stream()
    ohms = []
    for letter, row in zip(_CYTON_CHANNELS, board.electrodes, strict=False):
        shim.config_board(f"z{letter}01Z")  # the N pin, to which the standard wiring goes
        try:
            time.sleep(SETTLE_S)
            shim.get_board_data()
            time.sleep(TONE_S)
            tone_uv = _tone(shim.get_board_data()[row.index], board.rate_hz)
        finally:
            shim.config_board(f"z{letter}00Z")
        ohms.append(tone_uv * 1e-6 / _LEAD_OFF_A - _SERIES_OHM)
        time.sleep(SETTLE_S / 4)  # its radio loses a command that comes too soon
    return np.array(ohms) / 1000


def _tone(samples_uv: Floats, rate_hz: float) -> float:
    """Its amplitude, from a band that leaves out mains and is wide enough for a lost sample."""
    if len(samples_uv) < rate_hz * TONE_S / 2:
        return 0.0
    taper = np.hanning(len(samples_uv))
    power = np.abs(np.fft.rfft((samples_uv - samples_uv.mean()) * taper)) ** 2
    near = np.abs(np.fft.rfftfreq(len(taper), 1 / rate_hz) - _LEAD_OFF_HZ) <= 5
    return float(2 * np.sqrt(power[near].sum() / (len(taper) * (taper**2).sum())))


_METHODS: dict[str, Method] = {
    "synthetic": _synthetic,
    "ganglion|ganglion-native": _ganglion,
    "brainbit": _brainbit,
    "ant-neuro.*": _ant,
    "cyton|cyton-daisy": _cyton,
}
