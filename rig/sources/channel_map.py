"""Which of a stream's channels are electrodes, what they are called, and in what unit."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.channels import position_2d, standard_name
from decoding.preprocessing.channel_map import ChannelMap
from decoding.readers.contents import Role, Signal
from decoding.readers.naming import is_trigger_type, roles_of, unique_names
from decoding.readers.units import MICROVOLTS_IN, stream_unit
from decoding.recording import Samples
from rig.sources.description import Description, StatedChannel
from rig.sources.presets import preset_of

_OTHER_TYPE = re.compile(r"e[omck]g|misc|aux|acc|gyr|mag|gsr|resp|ppg|temp|count", re.IGNORECASE)


def proposed_map(stream: Description) -> dict[str, Any] | None:
    """None when no electrode's position is known, so that a person must give the map."""
    guess = best_guess_map(stream)
    names = [channel["name"] for channel in guess["channels"] if channel["role"] == "eeg"]
    return guess if any(position_2d(name) for name in names) else None


def best_guess_map(stream: Description) -> dict[str, Any]:
    """Keeps every channel, under a numbered name where it has none."""
    labels = _preset_labels(stream) or stream.labels
    signals = [
        Signal(label, stream_unit(stated.unit) or stated.unit, role=_stated_role(label, stated))
        for label, stated in zip(labels, stream.channels, strict=True)
    ]
    roles, _ = roles_of(signals)
    names, _ = unique_names(
        [
            (standard_name(label) if role == "eeg" else label)[:90] or f"Ch{number}"
            for number, (label, role) in enumerate(zip(labels, roles, strict=True), 1)
        ],
        n_eeg=0,
    )
    electrodes = [c for c, role in zip(stream.channels, roles, strict=True) if role == "eeg"]
    return {
        "channels": [{"name": n, "role": r} for n, r in zip(names, roles, strict=True)],
        "unit": _map_unit(electrodes),
    }


class Layout:
    """A channel map, checked against a stream and ready to apply to its samples."""

    def __init__(self, stream: Description, channel_map: Mapping[str, Any] | None) -> None:
        chosen = _checked(stream, channel_map)
        self._eeg, self._other = chosen.columns("eeg"), chosen.columns("other", "trigger")
        self.trigger_columns = chosen.columns("trigger")
        self.eeg_names, self.other_names = chosen.eeg_names, chosen.other_names

        preset = preset_of(stream)
        labels = list(_preset_labels(stream) or stream.labels)
        counters = preset.counters if preset else ()
        self.counter_columns = [labels.index(name) for name in counters if name in labels]

        electrodes = [stream.channels[column] for column in self._eeg]
        # Each channel keeps its own unit, unless the map overrules the stream.
        as_stated = chosen.unit == _map_unit(electrodes)
        self._gains = np.array(
            [
                MICROVOLTS_IN[(as_stated and stream_unit(channel.unit)) or chosen.unit]
                * ((stream.is_integer and channel.scale) or 1.0)
                for channel in electrodes
            ]
        )
        warnings = []
        if stream.is_integer and not any(channel.scale for channel in electrodes):
            warnings.append(
                f"{stream.name} sends whole numbers and no scaling factor; they were taken as "
                f"{chosen.unit}. If they are raw counts, set the sender to send microvolts."
            )
        if preset and preset.doubt and self.eeg_names == _preset_labels(stream):
            warnings.append(preset.doubt)
        self.warnings = tuple(warnings)

    def eeg_uv(self, values: NDArray[Any]) -> Samples:
        with np.errstate(over="ignore", invalid="ignore"):
            return (values[:, self._eeg] * self._gains).T.astype(np.float32, order="C")

    def other(self, values: NDArray[Any], counter_column: int | None) -> Samples:
        columns = self._other
        if counter_column is not None and counter_column != (named := self.counter_columns[0]):
            # Unicorn's programs disagree on whether the counter or the battery comes first.
            swap = {named: counter_column, counter_column: named}
            columns = [swap.get(column, column) for column in columns]
        return values[:, columns].T.astype(np.float32, order="C")


def _checked(stream: Description, channel_map: Mapping[str, Any] | None) -> ChannelMap:
    if stream.is_text or not stream.rate_hz:
        raise InputError(
            f"{stream.name} is not EEG: it has no regular series of numbers. Choose the "
            "headset's own stream, and add this one as markers or motion."
        )
    channel_map = proposed_map(stream) if channel_map is None else channel_map
    if channel_map is None:
        raise InputError(
            f"{stream.name} does not say where its electrodes are, and fits no preset. "
            "Name its channels in a channel map."
        )
    chosen = ChannelMap.parse(channel_map)
    if len(chosen.channels) != len(stream.channels):
        raise InputError(
            f"The channel map has {len(chosen.channels)} channels and {stream.name} has "
            f"{len(stream.channels)}. Give one entry for each channel of the stream."
        )
    return chosen


def _preset_labels(stream: Description) -> tuple[str, ...] | None:
    """A preset's names, for a stream that does not name its own electrodes."""
    preset = preset_of(stream)
    if preset is None or any(position_2d(standard_name(label)) for label in stream.labels):
        return None
    return preset.labels_for(stream)


def _stated_role(label: str, stated: StatedChannel) -> Role | None:
    """The type EEG settles nothing: senders give it to counters and triggers too."""
    if is_trigger_type(stated.type) or is_trigger_type(label):
        return "trigger"
    return "other" if _OTHER_TYPE.match(stated.type) else None


def _map_unit(electrodes: Iterable[StatedChannel]) -> str:
    units = (stream_unit(channel.unit) for channel in electrodes)
    return next((unit for unit in units if unit in ("uV", "mV", "V")), "uV")
