"""What an LSL stream says about itself."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from decoding.readers.naming import is_trigger_type
from decoding.readers.units import is_counts

StreamRole = Literal["eeg", "markers", "motion"]

_MOTION_TYPE = re.compile(
    r"mocap|motion|pos(e|ition)|orient|acc|gyro|imu|gaze|kinemat|veloc|track|force|aux|control"
    r"|e[mco]g|ppg|audio|quality|metric|power|fft",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class StatedChannel:
    label: str = ""
    type: str = ""
    unit: str = ""
    scale: float | None = None  # from a sample to `unit`

    @classmethod
    def of(cls, text_of: Callable[[str], str | None], is_integer: bool) -> "StatedChannel":
        """From a `<channel>`, given the text of its children by their tags."""
        label, kind, unit = ((text_of(tag) or "").strip() for tag in ("label", "type", "unit"))
        # BrainAmp's is for its raw numbers: real numbers with a unit have been scaled already.
        brainamps = text_of("scalingfactor") if is_integer or is_counts(unit) else None
        return cls(label, kind, unit, _scale(brainamps or text_of("scaling_factor")))


@dataclass(frozen=True)
class StatedStream:
    uid: str
    name: str
    type: str
    host: str
    source_id: str
    rate_hz: float  # 0 for an irregular stream
    channels: tuple[StatedChannel, ...]
    is_text: bool = False
    is_integer: bool = False

    @property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.channels]

    @property
    def role(self) -> StreamRole:
        """`motion` stands for any series of numbers that is not EEG."""
        is_eeg = "eeg" in self.type.lower()
        if self.is_text or (is_trigger_type(self.type) and not (is_eeg and self.rate_hz)):
            return "markers"
        if _MOTION_TYPE.search(self.type) and not is_eeg:
            return "motion"
        if self.rate_hz:
            return "eeg"
        return "markers" if len(self.channels) == 1 else "motion"


def _scale(text: str | None) -> float | None:
    try:
        scale = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return scale if math.isfinite(scale) and scale != 0 else None
