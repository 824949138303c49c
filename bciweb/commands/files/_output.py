"""Never write over a recording that cannot be made again."""

from pathlib import Path
from typing import TYPE_CHECKING

from common.errors import InputError

if TYPE_CHECKING:
    from decoding.recording import Recording


def check_replaceable(out: Path, recording: "Recording") -> None:
    """`out` may be new, empty, simulated, or no more than another copy of `recording`."""
    from decoding.readers import read
    from decoding.trials.duplicates import same_signal

    if not out.is_file() or not out.stat().st_size:
        return
    try:
        old = read(out, guess=True)
    except InputError:
        old = None
    is_copy = old and old.n_samples <= recording.n_samples and same_signal(old, recording)
    if not (is_copy or (old and old.simulated and recording.simulated)):
        raise InputError(f"{out} holds something else. Give --out another name, or delete it.")
