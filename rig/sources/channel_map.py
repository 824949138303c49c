"""Which of a stream's channels are electrodes, what they are called, and in what unit."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.channels import is_sited, position_2d
from decoding.preprocessing.channel_map import ChannelMap
from decoding.readers.contents import Signal
from decoding.readers.lsl.presets import preset_of
from decoding.readers.lsl.signals import signals_of
from decoding.readers.naming import names_of, roles_of
from decoding.readers.timing import names_a_counter
from decoding.readers.units import MICROVOLTS_IN
from decoding.recording import Samples
from rig.sources.description import Description


def proposed_map(stream: Description) -> dict[str, Any] | None:
    """None when no electrode's position is known, so that a person must give the map."""
    guess = best_guess_map(stream)
    names = [channel["name"] for channel in guess["channels"] if channel["role"] == "eeg"]
    return guess if any(map(is_sited, names)) else None


def best_guess_map(stream: Description) -> dict[str, Any]:
    """Keeps every channel, under a numbered name where it has none."""
    signals = signals_of(stream)
    roles, _ = roles_of(signals)
    named = [replace(one, name=one.name[:90] or f"Ch{n}") for n, one in enumerate(signals, 1)]
    names, _ = names_of(named, [role == "eeg" for role in roles])
    return {
        "channels": [{"name": n, "role": r} for n, r in zip(names, roles, strict=True)],
        "unit": _map_unit(one for one, role in zip(signals, roles, strict=True) if role == "eeg"),
    }


class Layout:
    """A channel map, checked against a stream and ready to apply to its samples."""

    def __init__(self, stream: Description, channel_map: Mapping[str, Any] | None) -> None:
        chosen = _checked(stream, channel_map)
        self._eeg, self._other = chosen.columns("eeg"), chosen.columns("other", "trigger")
        self.trigger_columns = chosen.columns("trigger")
        self.eeg_names, self.other_names = chosen.eeg_names, chosen.other_names

        preset = preset_of(stream)
        signals = signals_of(stream)
        labels = [signal.site or signal.name for signal in signals]
        counters = (preset and preset.counters) or list(filter(names_a_counter, labels))[:1]
        self.counter_columns = [labels.index(name) for name in counters if name in labels]

        electrodes = [signals[column] for column in self._eeg]
        # Each channel keeps its own unit, unless the map overrules the stream.
        as_stated = chosen.unit == _map_unit(electrodes)
        self._gains = np.array(
            [
                MICROVOLTS_IN[one.unit if as_stated and one.unit in MICROVOLTS_IN else chosen.unit]
                * one.gain
                for one in electrodes
            ]
        )
        warnings = []
        if stream.is_integer and not any(stream.channels[at].scale for at in self._eeg):
            warnings.append(
                f"{stream.name} sends whole numbers and no scaling factor; they were taken as "
                f"{chosen.unit}. If they are raw counts, set the sender to send microvolts."
            )
        is_guessed = self.eeg_names == tuple(signal.site for signal in signals)
        if preset and preset.doubt and is_guessed and position_2d(self.eeg_names[0]):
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


def _map_unit(electrodes: Iterable[Signal]) -> str:
    return next((one.unit for one in electrodes if one.unit in ("uV", "mV", "V")), "uV")
