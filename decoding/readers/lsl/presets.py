"""Senders whose streams are known."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from decoding.channels import OPENBCI, UNICORN
from decoding.readers.lsl.description import StatedStream

_UNICORN_OTHER = (
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *("Counter", "Battery", "Validity"),
)
_EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
_EPOC_STREAM = ("Timestamp", "Counter", "Interpolate", *_EPOC, "HardwareMarker", "Markers")
STANDARD_WIRING = (
    "OpenBCI gives no channel names, so those of its standard wiring are taken. If your "
    "electrodes are elsewhere, name them: in the channel map, or with --channels."
)
# As the GUI's files name them. A Ganglion has no standard wiring.
_GANGLION = tuple(f"EXG Channel {number}" for number in range(4))


@dataclass(frozen=True)
class Preset:
    title: str
    matches: Callable[[StatedStream], bool]
    labels: tuple[tuple[str, ...], ...] = ()  # for a stream that has none: one set for each size
    # Where the sample counter may be. The first is where the labels put it.
    counters: tuple[str, ...] = ()
    doubt: str = ""  # said when `labels` are used
    unit: str = ""  # of those channels, if they state none
    if_filtered: str = ""  # said when the EEG is seen to be high-passed

    def labels_for(self, stream: StatedStream) -> tuple[str, ...] | None:
        return next((names for names in self.labels if len(names) == len(stream.channels)), None)


def _is_unicorn(stream: StatedStream) -> bool:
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
        unit="uV",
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
        labels=(OPENBCI[:8], OPENBCI, _GANGLION),
        doubt=STANDARD_WIRING,
        if_filtered=(
            "This is the OpenBCI GUI's filtered stream (5–50 Hz unless changed). It makes clenches "
            "up to 0.4 s late, and is unlike the GUI's files, which are raw. In the GUI's "
            "Networking widget, send TimeSeriesRaw."
        ),
    ),
    Preset(
        "OpenViBE", lambda stream: stream.name.startswith("openvibe") or stream.type == "signal"
    ),
)


def preset_of(stream: StatedStream) -> Preset | None:
    if stream.role != "eeg":
        return None
    return next((preset for preset in PRESETS if preset.matches(stream)), None)
