"""What a run's source of EEG is, and the checks of it that the rig would make after starting."""

from collections.abc import Mapping, Sequence
from typing import Any

from decoding.card import Card
from decoding.decoders import DECODERS
from decoding.preprocessing.channel_map import ChannelMap
from decoding.simulation.body import check_simulable
from decoding.stream import channel_rows
from sessions.recordings.models import Recording

Source = Mapping[str, Any]


def is_simulated(source: Source | None) -> bool:
    """The simulated participant, or a stream that says that it is simulated."""
    return bool(source and (source["kind"] == "simulated" or source.get("simulated")))


def is_person(source: Source | None) -> bool:
    """Somebody is wearing a headset."""
    return bool(source and source["kind"] == "stream" and not is_simulated(source))


def is_playback(source: Source | None) -> bool:
    """A replay by BrainFlow, of a file on the rig."""
    return bool(source and source["kind"] == "replay" and source.get("board"))


def needs_subject(source: Source | None) -> bool:
    """It is a person's EEG, and only the user can say whose."""
    return is_person(source) or (is_playback(source) and not is_simulated(source))


def electrodes(source: Source) -> Sequence[str]:
    """Of a stream, a board or a simulated participant."""
    if source["kind"] != "simulated":
        return ChannelMap.parse(source["channel_map"]).eeg_names
    return tuple(source["montage"])


def check_source(
    source: Source, card: Card | None = None, replayed: Recording | None = None
) -> None:
    """Refuse a source that cannot be opened, or that the model with this `card` cannot decode."""
    present = replayed.summary["eeg_channels"] if replayed else electrodes(source)
    if source["kind"] == "simulated":
        person = (source[name] for name in ("skill", "seed", "session"))
        check_simulable(present, source["rate_hz"], *person)
    if card:
        channel_rows(card["channels"], present, source["name"])
        decoder = DECODERS.get(card["decoder"])
        if rate_hz := (replayed.summary if replayed else source).get("rate_hz"):
            decoder.check_rate(decoder.Settings.parse(card["settings"]), rate_hz, source["name"])
