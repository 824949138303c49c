"""The files that BrainFlow's playback board plays."""

from dataclasses import dataclass
from pathlib import Path

from common.errors import InputError
from decoding.boards import Board

FOLDER = "playback"  # in the rig's own


@dataclass(frozen=True)
class Played:
    """What BrainFlow will play of a file. It skips other lines in silence."""

    lines: list[int]  # of each sample
    markers: list[float]  # of each sample, which BrainFlow itself sets to 0
    n_lines: int


def offered(folder: Path | None) -> list[str]:
    """All that a browser may have played: what somebody at the rig has put there for it."""
    found = folder.glob("[!.]*") if folder else ()
    return sorted(path.name for path in found if path.is_file())


def path_of(name: str, folder: Path | None) -> Path:
    if folder is None or name not in offered(folder):
        raise InputError(
            f"The rig's {FOLDER} folder has no such file. Put it there, and choose it from the "
            "list."
        )
    return folder / name


def survey(path: Path, master: Board) -> Played:
    lines, markers, number = [], [], -1
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file):
                cells = (
                    line.removesuffix(b"\n").rstrip(b"\t,").split(b"\t" if b"\t" in line else b",")
                )
                if len(cells) == master.n_rows:
                    lines.append(number)
                    markers.append(float(cells[master.rows[-1].index]))
    except OSError as fault:
        raise InputError(f"{path.name} cannot be read: {fault.strerror}. Check its path.") from None
    except ValueError:
        raise InputError(
            f"Line {number + 1} of {path.name} has text, which BrainFlow would play as a sample. "
            "Remove it."
        ) from None
    if lines:
        return Played(lines, markers, number + 1)
    raise InputError(
        f"{path.name} is not a BrainFlow file of the board {master.name}, which has "
        f"{master.n_rows} columns. Choose the board that recorded it."
    )
