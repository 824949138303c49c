"""The files that BrainFlow's playback board plays."""

from pathlib import Path

from common.errors import InputError
from decoding.boards import Board

FOLDER = "playback"  # in the rig's own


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


def sample_lines(path: Path, master: Board) -> tuple[list[int], int]:
    """The lines that BrainFlow will play, and how many lines there are. It skips in silence."""
    try:
        with path.open("rb") as lines:
            widths = [
                len(line.removesuffix(b"\n").rstrip(b"\t,").split(b"\t" if b"\t" in line else b","))
                for line in lines
            ]
    except OSError as fault:
        raise InputError(f"{path.name} cannot be read: {fault.strerror}. Check its path.") from None
    if playable := [number for number, width in enumerate(widths) if width == master.n_rows]:
        return playable, len(widths)
    raise InputError(
        f"{path.name} is not a BrainFlow file of the board {master.name}, which has "
        f"{master.n_rows} columns. Choose the board that recorded it."
    )
