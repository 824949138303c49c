"""Which of the recordings' channels a decoder is given."""

from collections.abc import Sequence

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.decoders import DECODERS
from decoding.plan import Plan


def choose_channels(
    plan: Plan, data: Sequence[Labelled], warnings: list[str]
) -> tuple[tuple[str, ...], list[str]]:
    """Those to use, and those that a review took out."""
    recordings = [source.recording for source in data]
    every = list(dict.fromkeys(name for one in recordings for name in one.eeg_channels))
    every = [name for name in every if name not in plan.targets]  # or it would decode itself
    shared = [name for name in every if all(name in one.eeg_channels for one in recordings)]
    if not shared:
        raise InputError(
            f"No EEG channel is in all of {', '.join(one.name for one in recordings)}. Choose "
            "recordings from one montage, or correct their channel names."
        )
    bad = [name for name in every if any(name in one.bad_channels for one in recordings)]
    every, shared = ([name for name in names if name not in bad] for names in (every, shared))
    if not shared:
        raise InputError(
            "Every EEG channel that these recordings share is marked as bad in one of them. "
            "Unmark some, or leave a recording out."
        )
    if bad:
        warnings.append(
            f"Marked as bad in a review, so left out of every recording: {', '.join(bad)}."
        )
    decoder, settings = DECODERS.get(plan.decoder), plan.decoder_settings
    channels = decoder.choose_channels(settings, shared)
    if lost := [name for name in decoder.choose_channels(settings, every) if name not in shared]:
        warnings.append(f"Not in every recording, so left out: {', '.join(lost)}.")
    warnings += decoder.channel_notes(settings, channels)
    return channels, bad
