"""A stream's channels, as the signals to which every format's rules apply."""

import re
from dataclasses import replace

from common.event_text import plain
from decoding.channels import position_2d
from decoding.readers.contents import Role, Signal
from decoding.readers.lsl.description import StatedChannel, StatedStream
from decoding.readers.lsl.presets import preset_of
from decoding.readers.naming import is_trigger_type
from decoding.readers.units import is_counts, voltage_unit

# The type EEG settles nothing: senders give it to counters and triggers too.
_SILENT_TYPE = re.compile(r"|.*eeg.*|exg|signal|data|unknown|n/?a|none|electrode")
_OTHER_TYPE = re.compile(r"e[omck]g|misc|aux|acc|gyr|mag|gsr|resp|ppg|temp|count")
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # as mne-lsl writes a unit


def signals_of(stream: StatedStream, with_guesses: bool = True) -> list[Signal]:
    """A preset names the channels of a stream that does not name its own electrodes."""
    signals = [_signal(stream, channel) for channel in stream.channels]
    preset = preset_of(stream)
    if preset is None or any(map(position_2d, stream.labels)):
        return signals
    labels = preset.labels_for(stream)
    if labels is None or (preset.doubt and position_2d(labels[0]) and not with_guesses):
        return signals
    return [
        replace(
            _signal(stream, replace(channel, label=label, unit=channel.unit or preset.unit)),
            name=channel.label,
            site=label,
        )
        for channel, label in zip(stream.channels, labels, strict=True)
    ]


def _signal(stream: StatedStream, channel: StatedChannel) -> Signal:
    role = _stated_role(stream, channel)
    unit = _POWERS_OF_TEN.get(plain(channel.unit)) or voltage_unit(channel.unit) or channel.unit
    if channel.scale in (None, 1) or role == "trigger":
        return Signal(channel.label, unit, role=role)
    return Signal(channel.label, "uV" if is_counts(unit) else unit, channel.scale or 1, role=role)


def _stated_role(stream: StatedStream, channel: StatedChannel) -> Role | None:
    kind = channel.type.lower()
    if is_trigger_type(kind) or is_trigger_type(channel.label):
        return "trigger"
    is_the_streams = kind == stream.type.lower() and not _OTHER_TYPE.match(kind)
    return None if _SILENT_TYPE.fullmatch(kind) or is_the_streams else "other"
