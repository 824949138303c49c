"""What a live stream's channels are called, and which of them are electrodes."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field

from common.errors import InputError
from common.settings import Settings
from decoding.channels import standard_names


class MappedChannel(Settings):
    name: str = Field(max_length=100)
    role: Literal["eeg", "other", "trigger", "ignore"]


class ChannelMap(Settings):
    channels: tuple[MappedChannel, ...]
    unit: Literal["uV", "mV", "V"] = "uV"

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        chosen = super().parse(values)
        counts = Counter(chosen.eeg_names + chosen.other_names)
        if not chosen.eeg_names:
            raise InputError("The channel map has no electrode. Give at least one the role eeg.")
        if "" in counts:
            raise InputError("A channel in the map has no name. Name it, or ignore it.")
        if twice := [name for name, count in counts.items() if count > 1]:
            raise InputError(
                f"The channel map names {', '.join(twice)} more than once. Rename or ignore the "
                "others."
            )
        return chosen

    def columns(self, *roles: str) -> list[int]:
        return [column for column, channel in enumerate(self.channels) if channel.role in roles]

    @property
    def eeg_names(self) -> tuple[str, ...]:
        return tuple(standard_names([self.channels[at].name for at in self.columns("eeg")]))

    @property
    def other_names(self) -> tuple[str, ...]:
        return tuple(self.channels[at].name.strip() for at in self.columns("other", "trigger"))
