"""BrainFlow's files. They name nothing, so the board is told by its columns and its rate."""

from dataclasses import replace

import numpy as np

from common.board_address import SYNTHETIC
from decoding.boards import COUNTER, Board, boards
from decoding.readers.contents import Signal
from decoding.readers.tables.choices import NO_BOARD, Choices
from decoding.readers.tables.devices import Columns
from decoding.readers.tables.rows import Table
from decoding.readers.timing import Clock

UNIX_TIMES = 1e9, 5e9
RATE_WITHIN = 0.01, 0.15  # the first tells 250 Hz from 256 Hz


def recognise(table: Table, columns: Columns, choices: Choices) -> None:
    header = table.layout.header
    first = int(header[:2] == ["", "0"])  # pandas numbers the rows too
    n_rows = table.layout.width - first
    head = table.load(list(range(first, first + n_rows)), 0, min(table.n_samples, 300))
    stamps = [row for row in range(n_rows)[-2:] if _is_unix_time(head[row])]
    if not stamps or not all(name.isdecimal() for name in header[first:]):
        return
    laid_out = [
        board
        for board in boards().values()
        if board.n_rows == n_rows and board.stamp_row in stamps and _has_counter(board, head)
    ]
    if not laid_out:
        return
    times_s = table.column(first + laid_out[0].stamp_row)
    period_s = Clock.measure(times_s[np.isfinite(times_s)]).period_s

    errors = {board: abs(period_s * board.rate_hz - 1) if period_s else 0 for board in laid_out}
    varying = set(np.flatnonzero(np.any(head % 1 != head[:, :1] % 1, axis=1)).tolist())

    def unlikeliness(board: Board) -> tuple[float, int]:
        return errors[board], len(varying ^ {row.index for row in board.electrodes})

    offered = sorted(laid_out, key=unlikeliness)
    tolerance = next((most for most in RATE_WITHIN if errors[offered[0]] < most), 0)
    # Boards that differ only in how they connect give the same recording.
    fitting = {_reading(board) for board in offered if errors[board] < tolerance}
    name = choices.choose(
        "board",
        {board.name: _description(board) for board in offered} | {NO_BOARD: "another device"},
        "Its columns are those of a BrainFlow file, but they and its rate do not settle the board.",
        # A Daisy can be set to the synthetic board's rate, but does not fill nearly every row.
        len(fitting) != 1 or (offered[0].name == SYNTHETIC and len(varying) < n_rows - 6),
    )
    if name != NO_BOARD:
        _name_columns(boards()[name], first, columns)
        if errors[boards()[name]] < RATE_WITHIN[-1]:  # some boards can be set to other rates
            columns.rate_hz = columns.usual_rate_hz


def _is_unix_time(values: np.ndarray) -> bool:
    return bool(np.mean((UNIX_TIMES[0] < values) & (values < UNIX_TIMES[1])) > 0.5)


def _has_counter(board: Board, head: np.ndarray) -> bool:
    return not any(np.any(head[row.index] % 1 > 0) for row in board.rows if row.name == COUNTER)


def _reading(board: Board) -> object:
    return board.rate_hz, board.unit, board.stamp_row, tuple(board.electrodes)


def _description(board: Board) -> str:
    return f"{board.title}, {len(board.electrodes)} channels at {board.rate_hz:g} Hz"


def _name_columns(board: Board, first: int, columns: Columns) -> None:
    columns.signals[:] = [replace(signal, role="other") for signal in columns.signals]
    for number, row in enumerate(board.rows, 1):
        place, is_eeg = first + row.index, row.role == "eeg"
        columns.signals[place] = Signal(
            columns.signals[place].name,
            board.unit if is_eeg else "",
            role="eeg" if is_eeg else "other",
            site=row.name or f"Channel {number}",
        )
        if row.role == "trigger":
            columns.events[place] = "trigger"
        elif row.name == COUNTER:
            columns.counter = place
    columns.format, columns.usual_rate_hz = "brainflow", board.rate_hz
    columns.time, columns.simulated = first + board.stamp_row, board.name == SYNTHETIC
    columns.warnings.append(f"It was read as BrainFlow's file of a {_description(board)}.")
