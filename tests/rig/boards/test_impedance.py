import numpy as np
import pytest

from decoding.boards import boards
from rig.boards import impedance


class Shim:
    """Its resistance rows are filled only once the board has been told to measure."""

    def __init__(self, board, command, values):
        self.heard, self._board, self._command, self._values = [], board, command, values
        self.config_board = self.heard.append

    def start_stream(self):
        pass

    def get_board_data(self):
        rows = np.zeros((self._board.n_rows, 3))
        if self._command in self.heard:
            rows[list(self._board.resistance_rows[: len(self._values)]), -1] = self._values
        return rows


@pytest.mark.parametrize(
    ("name", "command", "values", "kohm", "last"),
    [
        ("ganglion", "z", [10, 30, 0, 41, 9], [5, 15, None, 20.5], "Z"),
        ("brainbit", "CommandStartResist", [5e5, np.inf, 0, 1e3], [500, None, None, 1], None),
        ("ant-neuro-ee-411", "impedance_mode:1", [4500] * 10, [4.5] * 8, None),
    ],
)
def test_resistance_rows_become_kilohms_by_electrode(
    monkeypatch, name, command, values, kohm, last
):
    monkeypatch.setattr(impedance.time, "sleep", lambda seconds: None)
    shim = Shim(boards()[name], command, values)
    assert impedance.measure(shim, boards()[name]) == kohm
    assert last in (None, shim.heard[-1])
