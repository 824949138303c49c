"""What an LSL stream says about itself."""

import hashlib
import json
import math
import re
from dataclasses import dataclass

import pylsl

_INTEGER_FORMATS = (pylsl.cf_int8, pylsl.cf_int16, pylsl.cf_int32, pylsl.cf_int64)
# pylsl makes up a source id from `hash`, which differs in each run of the same program.
_MADE_UP_ID = re.compile(r"-?\d{15,}")


@dataclass(frozen=True)
class StatedChannel:
    label: str = ""
    type: str = ""
    unit: str = ""
    scale: float | None = None  # from an integer sample to `unit`


@dataclass(frozen=True)
class Description:
    uid: str
    name: str
    type: str
    host: str
    source_id: str
    rate_hz: float  # 0 for an irregular stream
    channels: tuple[StatedChannel, ...]
    is_text: bool = False
    is_integer: bool = False
    simulated: bool = False
    is_outlet: bool = False  # one of bciweb's own: see rig.live.outlets

    @classmethod
    def of(cls, info: pylsl.StreamInfo) -> "Description":
        """Channel details are there only when `info` came from an inlet or an outlet."""
        channels = []
        node = info.desc().child("channels").child("channel")
        while not node.empty():
            label, kind, unit = (node.child_value(key).strip() for key in ("label", "type", "unit"))
            scale = node.child_value("scalingfactor") or node.child_value("scaling_factor")
            channels.append(StatedChannel(label, kind, unit, _scale(scale)))
            node = node.next_sibling("channel")
        count = info.channel_count()
        return cls(
            uid=info.uid(),
            name=info.name(),
            type=info.type(),
            host=info.hostname(),
            source_id=info.source_id(),
            rate_hz=info.nominal_srate(),
            channels=tuple((channels + [StatedChannel()] * count)[:count]),
            is_text=info.channel_format() == pylsl.cf_string,
            is_integer=info.channel_format() in _INTEGER_FORMATS,
            simulated=info.desc().child_value("simulated") == "true",
            is_outlet=not info.desc().child("bciweb").empty(),
        )

    @property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.channels]

    @property
    def identity(self) -> tuple[str, ...]:
        """What stays the same when a sender restarts."""
        source_id = "" if _MADE_UP_ID.fullmatch(self.source_id) else self.source_id
        return self.name, self.type, self.host, source_id

    @property
    def shape(self) -> tuple[object, ...]:
        """All that decides what a sample means."""
        return self.rate_hz, self.channels, self.is_text, self.is_integer, self.simulated

    @property
    def signature(self) -> str:
        """The key for a saved channel map: it changes when the map might no longer fit."""
        stated = [(channel.label, channel.unit) for channel in self.channels]
        return hashlib.sha256(json.dumps([self.name, self.type, stated]).encode()).hexdigest()[:16]


def _scale(text: str) -> float | None:
    try:
        scale = float(text)
    except ValueError:
        return None
    return scale if math.isfinite(scale) and scale != 0 else None
