"""What a board looks like to the rest of the rig: a stream that describes itself."""

import threading
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from common.board_address import PLAYBACK, SYNTHETIC, BoardAddress, parts_of
from decoding.boards import Board
from rig.boards import playback
from rig.boards.process import ask
from rig.sources.description import Description, StatedChannel

SOURCE_ID = "brainflow"
LISTING_S = 30.0
MEASURING_S = 60.0
board_of = TypeAdapter(Board).validate_python  # from what the worker sent
_TYPES = {"eeg": "EEG", "other": "misc", "trigger": "trigger"}


def title_of(board: Board) -> str:
    return "Synthetic board" if board.name == SYNTHETIC else board.title


def describe(board: Board, address: BoardAddress) -> Description:
    name = f"Playback of {Path(address.file).name}" if address.is_playback else title_of(board)
    return Description(
        uid=address.name,
        name=name,
        type="EEG",
        host="",
        source_id=SOURCE_ID,
        rate_hz=board.rate_hz,
        channels=tuple(
            StatedChannel(row.name, _TYPES[row.role], board.unit if row.role == "eeg" else "")
            for row in board.rows
        ),
        simulated=address.simulated,
    )


def own_map(board: Board) -> dict[str, Any]:
    """An electrode that BrainFlow gives no place has no name, so that a person must give one."""
    channels = [{"name": row.name, "role": row.role} for row in board.rows]
    return {"channels": channels, "unit": board.unit}


def list_boards(playback_folder: Path | None = None) -> dict[str, Any]:
    """Every board, this computer's serial ports, and the files that may be played."""
    answer = ask({"job": "list"}, LISTING_S)
    return {
        "boards": [
            {
                "name": board.name,
                "title": title_of(board),
                "rate_hz": board.rate_hz,
                "n_electrodes": len(board.electrodes),
                "takes": parts_of(board.name),
                "gives_impedance": board.name in answer["measuring"],
                "simulated": board.name == SYNTHETIC,
                "signature": f"board {board.name} {len(board.rows)}",
                "channel_map": own_map(board),
            }
            for board in map(board_of, answer["boards"])
        ],
        "ports": [{"name": name, "title": title} for name, title in answer["ports"].items()],
        PLAYBACK: playback.offered(playback_folder),
    }


def measure_impedance(
    address: BoardAddress, *, from_browser: bool, cancel: threading.Event | None = None
) -> list[float | None]:
    """In kΩ, for each electrode in the board's order. None where it gave nothing."""
    request = {"job": "measure", "address": address.model_dump(), "from_browser": from_browser}
    kohm: list[float | None] = ask(request, MEASURING_S, cancel)["kohm"]
    return kohm
