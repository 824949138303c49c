"""A folder of people from PhysioNet's EEG Motor Movement/Imagery set, with gaze kept out."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.decoders.montage import MONTAGES
from decoding.readers import read
from decoding.recording import Recording

RUNS = {"imagined": ("R04", "R08", "R12"), "executed": ("R03", "R07", "R11")}
CHANNELS = MONTAGES["paper"]
HIGH_PASS_HZ = 6


def read_people(
    folder: Path, kind: str, labels: dict[str, str], warnings: list[str]
) -> dict[str, list[Labelled]]:
    """Those with at least two readable runs of this kind."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give one that has a folder for each person.")
    people = {}
    for person in sorted(one for one in folder.iterdir() if one.is_dir()):
        runs = []
        for path in sorted(person.rglob("*")):
            if path.suffix.lower() == ".edf" and path.stem.upper().endswith(RUNS[kind]):
                try:
                    runs.append(Labelled(_without_gaze(read(path)), labels, person.name, kind=kind))
                except InputError as error:
                    warnings.append(f"{path.name} was left out. {error}")
        if len(runs) > 1:
            people[person.name] = runs
        else:
            warnings.append(f"{person.name} has fewer than two {kind} runs, and was left out.")
    return people


def read_idle(person: Path) -> list[Recording]:
    """Run 1, which is a minute with the eyes open, if they have it."""
    return [_without_gaze(read(path)) for path in person.rglob("*R01.edf")]


def _without_gaze(recording: Recording) -> Recording:
    samples = recording.read(CHANNELS).astype(np.float64)
    sections = butter(4, HIGH_PASS_HZ, "highpass", fs=recording.rate_hz, output="sos")
    made = Recording.from_array(
        sosfilt(sections, samples - samples[:, :1]),
        recording.rate_hz,
        CHANNELS,
        events=recording.events,
        gaps=recording.gaps,
        name=recording.name,
        simulated=recording.simulated,
    )
    return replace(made, checksum=recording.checksum)
