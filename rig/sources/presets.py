"""Senders whose streams are known, and what a stream is for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from decoding.channels import UNICORN
from decoding.readers.naming import is_trigger_type
from rig.sources.description import Description

Role = Literal["eeg", "markers", "motion"]

_UNICORN_OTHER = (
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *("Counter", "Battery", "Validity"),
)
_EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
_EPOC_STREAM = ("Timestamp", "Counter", "Interpolate", *_EPOC, "HardwareMarker", "Markers")
_CYTON = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
_DAISY = (*_CYTON, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")

_MOTION_TYPE = re.compile(
    r"mocap|motion|pos(e|ition)|orient|acc|gyro|imu|gaze|kinemat|veloc|track|force|aux|control"
    r"|e[mco]g|ppg|audio|quality|metric|power|fft",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Preset:
    title: str
    matches: Callable[[Description], bool]
    labels: tuple[tuple[str, ...], ...] = ()  # for a stream that has none: one set for each size
    # Where the sample counter may be. The first is where the labels put it.
    counters: tuple[str, ...] = ()
    doubt: str = ""  # said when `labels` are used

    def labels_for(self, stream: Description) -> tuple[str, ...] | None:
        return next((names for names in self.labels if len(names) == len(stream.channels)), None)


def _is_unicorn(stream: Description) -> bool:
    if stream.rate_hz != 250:
        return False
    is_named = re.match(r"un-|.*unicorn", stream.name, re.IGNORECASE) is not None
    if len(stream.channels) == 17:
        return is_named or (stream.type == "Data" and not any(stream.labels))
    return len(stream.channels) == 8 and is_named and stream.type == "EEG"


PRESETS = (
    Preset(
        "Unicorn",
        _is_unicorn,
        labels=(UNICORN, UNICORN + _UNICORN_OTHER),
        counters=("Counter", "Battery"),
    ),
    Preset(
        "Emotiv EPOC",
        lambda stream: stream.name == "EmotivDataStream-EEG",
        labels=(_EPOC, _EPOC_STREAM),
        counters=("Counter",),
    ),
    Preset("BrainAmp", lambda stream: stream.name.startswith("BrainAmpSeries")),
    Preset(
        "OpenBCI",
        lambda stream: stream.name.startswith("obci_eeg") or stream.source_id == "openbcigui",
        labels=(_CYTON, _DAISY),
        doubt=(
            "OpenBCI sends no channel names, so those of its standard wiring were taken. "
            "If your electrodes are elsewhere, correct the channel map."
        ),
    ),
    Preset(
        "OpenViBE", lambda stream: stream.name.startswith("openvibe") or stream.type == "signal"
    ),
)


def role_of(stream: Description) -> Role:
    """`motion` stands for any series of numbers that is not EEG."""
    if stream.is_text or is_trigger_type(stream.type):
        return "markers"
    if _MOTION_TYPE.search(stream.type) and "eeg" not in stream.type.lower():
        return "motion"
    if stream.rate_hz:
        return "eeg"
    return "markers" if len(stream.channels) == 1 else "motion"


def preset_of(stream: Description) -> Preset | None:
    if role_of(stream) != "eeg":
        return None
    return next((preset for preset in PRESETS if preset.matches(stream)), None)
