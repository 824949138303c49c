"""What a live LSL stream says about itself."""

import hashlib
import json
import re
from dataclasses import dataclass

import pylsl

from decoding.readers.lsl.description import StatedChannel, StatedStream

__all__ = ["Description", "StatedChannel"]

_INTEGER_FORMATS = (pylsl.cf_int8, pylsl.cf_int16, pylsl.cf_int32, pylsl.cf_int64)
# pylsl makes up a source id from `hash`, which differs in each run of the same program.
_MADE_UP_ID = re.compile(r"-?\d{15,}")


@dataclass(frozen=True)
class Description(StatedStream):
    simulated: bool = False
    is_outlet: bool = False  # one of bciweb's own: see rig.live.outlets

    @classmethod
    def of(cls, info: pylsl.StreamInfo) -> "Description":
        """Channel details are there only when `info` came from an inlet or an outlet."""
        channels, is_integer = [], info.channel_format() in _INTEGER_FORMATS
        node = info.desc().child("channels").child("channel")
        while not node.empty():
            channels.append(StatedChannel.of(node.child_value, is_integer))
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
            is_integer=is_integer,
            simulated=info.desc().child_value("simulated") == "true",
            is_outlet=not info.desc().child("bciweb").empty(),
        )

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
