"""The files in a recorder's folder. Each only ever grows, so a crash can harm only its tail."""

import numpy as np

VERSION = 1

HEADER = "recording.json"
SAMPLES = "samples.bin"
JOURNAL = "journal.jsonl"

# A stamp further than this from its arrival is not on the LSL clock.
OTHER_CLOCK_S = 30.0

# Every row ends with one of these, which tells a whole row from the zeros of a power cut.
CONTINUES, AFTER_GAP = 1, 2


def motion_file(number: int) -> str:
    return f"motion-{number}.bin"


def row_type(n_channels: int) -> np.dtype[np.void]:
    """One sample of EEG or of motion.

    `time_s` is on the recording machine's LSL clock, and `stamp_s` on the sender's.
    """
    return np.dtype(
        [("time_s", "<f8"), ("stamp_s", "<f8"), ("values", "<f4", (n_channels,)), ("flag", "<u4")]
    )
