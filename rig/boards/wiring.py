"""Where each board's electrodes sat at its last recording from the command line."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path

FILE = "electrodes.json"  # in the data folder


def recall(folder: Path, board: str) -> list[str]:
    names = _known(folder).get(board)
    return list(map(str, names)) if isinstance(names, list) else []


def remember(folder: Path, board: str, electrodes: Sequence[str]) -> None:
    """No names go back to BrainFlow's own. Raises `OSError`."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / FILE).write_text(json.dumps(_known(folder) | {board: list(electrodes)}), "utf-8")


def _known(folder: Path) -> dict[str, object]:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / FILE).read_bytes()))
    return {}
