"""Write a recording as a FIF file that MNE and `decoding.readers` open, or as EDF if asked."""

import json
from pathlib import Path
from typing import Any

import mne
import numpy as np

from common.errors import InputError
from decoding.readers.files.fif import NOTE_KEY, NOTE_VERSION
from decoding.recording import Recording
from decoding.writers.edf import write_edf
from decoding.writers.parts import events_and_gaps, folder_beside

VOLTS_PER_UV = 1e-6


def write_fif(recording: Recording, path: Path | str, *, split_size: str = "2GB") -> None:
    """Write a recording as FIF, a block at a time.

    Parameters
    ----------
    recording : Recording
        Its events and gaps become annotations. MNE reads its EEG in volts.
    path : path-like
        It ends with `.fif`. A file that is there is replaced, but only by a whole one.
    split_size : str
        Past this size, such as "2GB" or "500MB", FIF goes on in `NAME-1.fif`.
    """
    path = Path(path)
    if path.suffix != ".fif":
        raise InputError(f"{path.name} is not a FIF file's name. End the name with .fif.")
    with mne.use_log_level("error"), folder_beside(path, recording) as folder:
        raw = _LazyRaw(recording)
        raw.set_annotations(_annotations(recording), emit_warning=False)
        # Four million values to a buffer at most, and one second as is usual.
        buffer_s = min(1.0, 2**22 / len(raw.ch_names) / recording.rate_hz)
        parts = raw.save(folder / path.name, buffer_size_sec=buffer_s, split_size=split_size)
        for part in reversed(parts):
            part.replace(path.with_name(part.name))


def write(recording: Recording, path: Path) -> list[str]:
    """As FIF or EDF, by the name's ending. Returns what the format could not keep."""
    if path.suffix == ".edf":
        return write_edf(recording, path)
    if path.suffix != ".fif":
        raise InputError(f"{path.name} names no format. End the name with .fif or .edf.")
    write_fif(recording, path)
    return []


class _LazyRaw(mne.io.BaseRaw):
    def __init__(self, recording: Recording) -> None:
        super().__init__(
            _info(recording),
            last_samps=[recording.n_samples - 1],
            raw_extras=[{"load": recording.load}],
            orig_format="single",
        )

    def _read_segment_file(
        self, data: Any, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        extras = self._raw_extras[fi]
        rows = np.arange(extras["orig_nchan"])[idx].tolist()
        data[:] = extras["load"](rows, start, stop)
        data *= cals.reshape(-1, 1)


def _info(recording: Recording) -> mne.Info:
    names = [*recording.eeg_channels, *recording.other_channels]
    types = ["eeg"] * len(recording.eeg_channels) + ["misc"] * len(recording.other_channels)
    # FIF's channel names are ASCII, and its rate has 32 bits: the note keeps both exactly.
    plain = [name.encode("ascii", "backslashreplace").decode("ascii") for name in names]
    info = mne.create_info(plain, recording.rate_hz, types)
    for channel in info["chs"][: len(recording.eeg_channels)]:
        channel["cal"] = VOLTS_PER_UV  # so the stored numbers are the µV themselves
    info["bads"] = [plain[names.index(name)] for name in recording.bad_channels]
    note = {
        NOTE_KEY: NOTE_VERSION,
        "simulated": recording.simulated,
        "simulation": recording.simulation and dict(recording.simulation),
        "actions": dict(recording.actions),
        "rate_hz": recording.rate_hz,
        "names": {short: name for short, name in zip(plain, names, strict=True) if short != name},
    }
    info["description"] = json.dumps(note)
    return info


def _annotations(recording: Recording) -> mne.Annotations:
    events = events_and_gaps(recording)
    return mne.Annotations(
        [event.onset_s for event in events],
        [event.duration_s for event in events],
        [event.label.replace("{COLON}", "{colon}") for event in events],  # MNE's own escape
        # FIF's times have 32 bits, which is off by a sample after two hours at 2 kHz.
        extras=[
            {"onset_s": float(event.onset_s), "duration_s": float(event.duration_s), "order": order}
            for order, event in enumerate(events)
        ],
    )
